# The tests call real services. They need `pterois` and `openssl` on the PATH, and PTEROIS_EXAMPLES.

example_path <- function(name) file.path(Sys.getenv("PTEROIS_EXAMPLES"), name)

serve <- function(...) {
  process <- processx::process$new("pterois", c("serve", "--listen", "127.0.0.1:0", ...), stderr = "|")
  line <- character()
  while (!length(line) && process$is_alive()) {
    process$poll_io(1000)
    line <- process$read_error_lines(1)
  }
  list(process = process, address = jsonlite::parse_json(line)$address)
}

command_line <- function(...) {
  utils::read.csv(text = processx::run("pterois", c(..., "--format", "csv"))$stdout, check.names = FALSE)
}

quietly <- function(code) suppressWarnings(code, classes = "pterois_warning")

# The process ends when R does.
running <- serve()
options(pterois.server = pterois_server(running$address))
