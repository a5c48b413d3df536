# Calls to the JSON gateway, and the conditions that their failures raise.

pterois_server <- function(address = NULL, fitter = address, simulator = address,
                           token = Sys.getenv("PTEROIS_TOKEN"), tls = !is.null(ca) || !is.null(cert),
                           ca = NULL, cert = NULL, key = NULL, timeout = NULL) {
  url <- function(given, variable) {
    place <- given %||% Sys.getenv(variable)
    if (!nzchar(place)) place <- "127.0.0.1:7460"
    if (grepl("://", place, fixed = TRUE)) sub("/$", "", place) else paste0(if (tls) "https://" else "http://", place)
  }
  file <- function(path) if (!is.null(path)) normalizePath(path, mustWork = TRUE)
  structure(class = "pterois_server", list(
    fitter = url(fitter, "PTEROIS_FITTER"), simulator = url(simulator, "PTEROIS_SIMULATOR"), token = trimws(token),
    options = compact(list(
      cainfo = file(ca), sslcert = file(cert), sslkey = file(key),
      timeout_ms = if (!is.null(timeout)) ceiling(1000 * timeout)
    ))
  ))
}

print.pterois_server <- function(x, ...) {
  cat("Pterois fitter at ", x$fitter, ", simulator at ", x$simulator, if (nzchar(x$token)) ", with a token", "\n",
    sep = ""
  )
  invisible(x)
}

`%||%` <- function(value, default) if (is.null(value)) default else value

# An empty list must still be a JSON object.
compact <- function(fields) {
  kept <- Filter(Negate(is.null), fields)
  if (length(kept)) kept else structure(list(), names = character())
}

object <- function(...) compact(list(...))

fail <- function(message, class = NULL, ...) {
  stop(errorCondition(message, ..., class = c(class, "pterois_error")))
}

fail_with_status <- function(status) {
  invalid_argument <- 3
  unavailable <- 14
  violations <- unlist(lapply(status[["details"]], `[[`, "field_violations"), recursive = FALSE)
  class <- if (length(violations) || status$code == invalid_argument) {
    "pterois_input_error"
  } else if (status$code == unavailable) {
    "pterois_unavailable_error"
  }
  fail(status$message, class, code = status$code, violations = records(violations, c("field", "description")))
}

post <- function(server, service, method, request) {
  server <- server %||% getOption("pterois.server") %||% pterois_server()
  handle <- curl::new_handle()
  body <- jsonlite::toJSON(request, auto_unbox = TRUE, digits = I(17))
  curl::handle_setopt(handle, postfields = charToRaw(enc2utf8(body)), .list = server$options)
  curl::handle_setheaders(handle, .list = object(
    "Content-Type" = "application/json", Authorization = if (nzchar(server$token)) paste("Bearer", server$token)
  ))
  name <- c(fitter = "pterois.fitter.v1.FitterService", simulator = "pterois.simulator.v1.SimulatorService")[[service]]
  response <- tryCatch(
    curl::curl_fetch_memory(paste(server[[service]], name, method, sep = "/"), handle),
    error = function(e) {
      fail(class = "pterois_unavailable_error", paste0(
        "no whole answer came from ", server[[service]], ". Start a server with `pterois serve`, ",
        "or check the address, TLS settings and timeout.\n", conditionMessage(e)
      ))
    }
  )
  if (!isTRUE(grepl("json", response$type))) {
    fail(paste0(server[[service]], " answered with HTTP ", response$status_code, ", and is no Pterois service."))
  }
  text <- rawConnection(response$content)
  on.exit(close(text))
  messages <- lapply(readLines(text, warn = FALSE, encoding = "UTF-8"), jsonlite::parse_json)
  if (response$status_code != 200) fail_with_status(messages[[1]][["error"]] %||% messages[[1]])
  messages
}

call_service <- function(server, service, method, request) post(server, service, method, request)[[1]]

# Returns a stream's header, its summary, and a list of each other kind of message.
read_stream <- function(server, service, method, request) {
  lines <- post(server, service, method, request)
  last <- if (length(lines)) lines[[length(lines)]]
  if (!is.null(last[["error"]])) fail_with_status(last[["error"]])
  if (is.null(last[["result"]][["summary"]])) fail("the stream ended without its summary.")
  messages <- unlist(lapply(lines, `[[`, "result"), recursive = FALSE)
  parts <- split(unname(messages), names(messages))
  parts$header <- parts$header[[1]]
  parts$summary <- parts$summary[[1]]
  parts
}
