# What requests are made of. NULL leaves a setting to the service's default.

by_name <- function(values, what, convert = identity) {
  if (!length(values)) {
    return(NULL)
  }
  if (is.null(names(values)) || !all(nzchar(names(values))) || anyDuplicated(names(values))) {
    fail(sprintf("each value of `%s` needs a name of its own, as in c(a = 1).", what), "pterois_input_error")
  }
  lapply(as.list(values), convert)
}

exact_text <- function(x) if (is.numeric(x)) sprintf("%.17g", x) else if (!is.null(x)) as.character(x)

listed <- function(values) if (length(values)) I(unname(values))

file_content <- function(path) {
  if (!file.exists(path)) fail(sprintf("there is no file %s.", path), "pterois_input_error")
  gsub("\n", "", jsonlite::base64_enc(readBin(path, "raw", file.size(path))), fixed = TRUE)
}

as_table <- function(data) {
  if (is.character(data) && length(data) == 1) {
    return(list(file = file_content(data), name = basename(data)))
  }
  quoted <- function(x) paste0("\"", gsub("\"", "\"\"", x, fixed = TRUE), "\"")
  cells <- lapply(as.data.frame(data), function(x) ifelse(is.na(x), "NA", quoted(exact_text(x))))
  lines <- c(paste(quoted(names(cells)), collapse = ","), do.call(paste, c(unname(cells), sep = ",")))
  list(text = paste(lines, collapse = "\n"), name = "data")
}

# Reads a column's name or a one-sided formula in the data. Anything else is the values themselves.
values_of <- function(source, data) {
  if (inherits(source, "formula")) {
    eval(source[[length(source)]], data, environment(source))
  } else if (is.character(source) && length(source) == 1) {
    data[[source]] %||% fail(sprintf("the data have no column \"%s\".", source), "pterois_input_error")
  } else {
    source
  }
}

variable <- function(source, data, what, is_number = TRUE) {
  values <- values_of(source, data)
  if (is.null(values)) {
    return(NULL)
  }
  if (is.data.frame(data) && !length(values) %in% c(1, nrow(data))) {
    fail(sprintf("%s have %d values for %d rows.", what, length(values), nrow(data)), "pterois_input_error")
  }
  if (is_number && (!is.numeric(values) || any(is.infinite(values)))) {
    fail(sprintf("%s must be finite numbers.", what), "pterois_input_error")
  }
  if (is_number) values else as.character(values)
}

pterois_trials <- function(formula, data, predators = NULL, duration = NULL, group = NULL, replaced = FALSE,
                           likelihood = NULL, depletion = NULL, fixed = NULL, level = NULL) {
  if (!inherits(formula, "formula") || length(formula) != 3 || length(all.vars(formula[[3]])) != 1) {
    fail("the formula must be of the form eaten ~ density.", "pterois_input_error")
  }
  rows <- data.frame(object(
    prey = variable(formula[-2], data, "prey offered"), eaten = variable(formula[-3], data, "prey eaten"),
    predators = variable(predators, data, "predators"), duration = variable(duration, data, "durations"),
    group = variable(group, data, "groups", is_number = FALSE)
  ))
  # A typed row without one of these would take a default, so it goes without its count and is listed as left out.
  rows$eaten[!stats::complete.cases(rows)] <- NA
  if (identical(depletion, "frozen")) depletion <- "frozen-attack-rate"
  structure(
    class = "pterois_trials", sources = list(prey = formula[-2], predators = predators, duration = duration),
    list(trials = list(rows = list(trials = rows), replaced = replaced), method = object(
      likelihood = choice("LIKELIHOOD", likelihood), depletion = choice("DEPLETION", depletion),
      fixed = by_name(fixed, "fixed"), level = level
    ))
  )
}

pterois_growth_data <- function(data, length, age = NULL, weight = NULL, errors = NULL, fixed = NULL, level = NULL) {
  object(
    table = as_table(data), length_column = length, age_column = age, weight_column = weight,
    errors = choice("GROWTH_ERRORS", errors), fixed = by_name(fixed, "fixed"), level = level
  )
}

pterois_action <- function(set, at = NULL, every = NULL, until = NULL) {
  object(
    set = by_name(set, "set", exact_text), at = exact_text(at), every = exact_text(every), until = exact_text(until)
  )
}

pterois_model <- function(source, parameters = NULL, start = NULL, actions = NULL, forcing = NULL) {
  if (is.matrix(source)) source <- apply(source, 1, function(row) paste(exact_text(row), collapse = ","))
  source <- paste(source, collapse = "\n")
  origin <- if (grepl("\n|: ", source)) {
    list(text = source)
  } else if (grepl("^[[:alnum:]-]+$", source) && (!file.exists(source) || dir.exists(source))) {
    list(builtin = source)
  } else {
    list(file = file_content(source), file_name = basename(source))
  }
  if (!is.null(actions[["set"]])) actions <- list(actions)
  c(origin, object(
    parameters = by_name(parameters, "parameters"), start = by_name(start, "start"), actions = unname(actions),
    forcing = by_name(forcing, "forcing")
  ))
}

as_model <- function(model) if (is.list(model)) model else pterois_model(model)

pterois_solver <- function(integrator = NULL, rtol = NULL, atol = NULL, max_step = NULL, extinction = NULL) {
  object(
    integrator = choice("INTEGRATOR", integrator), rtol = rtol, atol = atol, max_step = max_step,
    extinction_threshold = extinction
  )
}

pterois_uncertainty <- function(distributions = NULL, trials = NULL, response = "holling2", growth = NULL,
                                saved_draws = NULL, bind = NULL, draws = NULL, seed = NULL, resample = NULL,
                                level = NULL, percentiles = NULL) {
  object(
    distributions = by_name(distributions, "distributions"), bindings = by_name(bind, "bind"),
    trials = if (!is.null(trials)) c(unclass(trials), list(models = I(response))), growth = growth,
    saved_draws = if (!is.null(saved_draws)) as_table(saved_draws), draws = draws, seed = seed,
    scheme = choice("SCHEME", resample), level = level, percentiles = listed(percentiles)
  )
}

pterois_search <- function(parameter, lower, upper, where, step = NULL, scan = NULL) {
  object(vary = list(parameter = parameter, lower = lower, upper = upper), where = where, step = step, scan = scan)
}

resampling <- function(replicates, seed, resample) {
  object(replicates = replicates, seed = seed, scheme = choice("SCHEME", resample))
}
