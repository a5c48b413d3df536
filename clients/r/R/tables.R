# Lays the services' messages out as data frames. A value that does not exist is NA.

numbers <- function(values) as.numeric(unlist(values))

# A path such as "wald.lower" reaches into a message, and gives the column wald_lower.
records <- function(messages, paths) {
  columns <- lapply(strsplit(paths, ".", fixed = TRUE), function(path) {
    unlist(lapply(messages, function(message) Reduce(`[[`, path, message) %||% NA)) %||% logical()
  })
  data.frame(stats::setNames(columns, chartr(".", "_", paths)))
}

named_columns <- function(columns) {
  stats::setNames(lapply(columns, function(column) numbers(column$values)), vapply(columns, `[[`, "", "name"))
}

frame <- function(...) data.frame(c(...), check.names = FALSE)

# Stacks the table of each item, with NA for the columns that one lacks.
stacked <- function(items, table) {
  tables <- Filter(NROW, lapply(items, table))
  if (!length(tables)) {
    return(data.frame())
  }
  all_names <- unique(unlist(lapply(tables, names)))
  do.call(rbind, lapply(tables, function(part) {
    for (name in setdiff(all_names, names(part))) part[[name]] <- NA
    part
  }))
}

labelled <- function(message, paths, table) if (NROW(table)) cbind(records(list(message), paths), table)

# The contract's name for a word such as "beta-binomial", and back.
choice <- function(prefix, word) if (!is.null(word)) paste0(prefix, "_", toupper(chartr("-", "_", word)))

word <- function(prefix, name) {
  tolower(chartr("_", "-", sub("^UNSPECIFIED$", "", sub(paste0("^", prefix, "_"), "", name))))
}

warnings_in <- function(message) {
  place <- if (!is.null(message[["equation"]])) paste0(trimws(paste(message$group, message$model)), ": ")
  own <- vapply(message[["warnings"]], function(w) paste0(place, if (is.list(w)) w$message else w), "")
  failed <- vapply(message[["failures"]], function(f) paste(f$draws, "draws failed:", f$reason), "")
  inner <- c(message[["fits"]], message[intersect(names(message), c("fit", "growth", "separate", "ensemble"))])
  unique(c(own, failed, unlist(lapply(inner, warnings_in))))
}

warn_of <- function(...) {
  for (text in unique(unlist(lapply(list(...), warnings_in)))) {
    warning(warningCondition(text, class = "pterois_warning"))
  }
}

result <- function(response, tables, class = NULL) {
  warn_of(response)
  structure(c(tables, list(response = response)), class = c(class, "pterois_result"))
}

streamed <- function(table, stream, ...) {
  warn_of(stream$header, stream$summary)
  structure(table, header = stream$header, summary = stream$summary, ...)
}

print.pterois_result <- function(x, digits = 6, ...) {
  for (name in setdiff(names(Filter(is.data.frame, x)), c("draws", "curves"))) {
    shown <- Filter(function(column) any(!is.na(column) & column != ""), x[[name]])
    if (length(shown)) {
      cat(name, "\n", sep = "")
      print(shown, digits = digits, row.names = FALSE, ...)
      cat("\n")
    }
  }
  cat(sprintf("Warning: %s\n", warnings_in(x$response)), sep = "")
  invisible(x)
}

as.data.frame.pterois_result <- function(x, ...) x[[1]]

summary.pterois_result <- function(object, ...) object
