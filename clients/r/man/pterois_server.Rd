\name{pterois_server}
\alias{pterois_server}
\alias{pterois}
\title{Where the services are}
\description{
The package computes nothing: it calls the Pterois services. Start them in a terminal with \code{pterois serve}.
For any other server, pass this as \code{server}, or set \code{options(pterois.server = pterois_server(...))}.
}
\usage{
pterois_server(address = NULL, fitter = address, simulator = address,
               token = Sys.getenv("PTEROIS_TOKEN"), tls = !is.null(ca) || !is.null(cert),
               ca = NULL, cert = NULL, key = NULL, timeout = NULL)
}
\arguments{
\item{address, fitter, simulator}{\code{"host:port"} or a URL, for both services or for each. The defaults are the
  variables \env{PTEROIS_FITTER} and \env{PTEROIS_SIMULATOR}, or else \code{"127.0.0.1:7460"}.}
\item{token}{A bearer token.}
\item{tls}{Whether to call over TLS.}
\item{ca, cert, key}{PEM files: the authorities to trust, and a client certificate with its key.}
\item{timeout}{Seconds allowed to each call.}
}
\value{The settings.}
\section{Conditions}{
Every failure is a \code{pterois_error}, in mid-stream too. Bad input is also a \code{pterois_input_error}, whose
\code{violations} lists the fields at fault. A server that cannot be reached is a \code{pterois_unavailable_error}.
The services' warnings have the class \code{pterois_warning}.
}
\examples{
pterois_server(fitter = "127.0.0.1:7461", simulator = "127.0.0.1:7462")
}
