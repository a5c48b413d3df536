test_that("field errors are R's own", {
  bad <- data.frame(prey = c(5, 20, 30), eaten = c(1, 23, 4))
  raised <- expect_error(pterois_fit(eaten ~ prey, bad), "line 2: 23 eaten of 20", class = "pterois_input_error")
  expect_match(raised$violations$field, "^trials")
  expect_error(pterois_simulate("predator-pray", 1), "predator-prey", class = "pterois_input_error")
  expect_error(pterois_model("predator-prey", parameters = 3), "needs a name")
})

test_that("a failure in mid-stream raises", {
  expect_error(pterois_simulate("initial: {N: 1}\node: {N: N^2}", 2), "blows up", class = "pterois_error")
})

test_that("with no server, the message says how to start one", {
  gone <- serve()
  gone$process$kill()
  expect_error(pterois_models(pterois_server(gone$address)), "pterois serve", class = "pterois_unavailable_error")
})

test_that("tokens and certificates are sent", {
  cert <- tempfile()
  key <- tempfile()
  token <- tempfile()
  writeLines("secret", token)
  processx::run("openssl", c(
    "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, "-subj", "/CN=test",
    "-addext", "subjectAltName=IP:127.0.0.1"
  ))
  guarded <- serve("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--token-file", token)
  on.exit(guarded$process$kill())
  ask <- function(...) pterois_models(pterois_server(guarded$address, ca = cert, ...))
  expect_gt(nrow(ask(token = "secret", cert = cert, key = key)), 0)
  expect_error(ask(cert = cert, key = key), "token is missing")
  expect_error(ask(token = "secret"), "client certificate")
})
