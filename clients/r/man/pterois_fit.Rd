\name{pterois_fit}
\alias{pterois_fit}
\alias{pterois_trials}
\alias{pterois_compare}
\alias{pterois_mpe}
\title{Fit functional responses}
\description{
\code{pterois_fit} fits and ranks functional responses, with no starting values. \code{pterois_compare} tests whether
groups differ. \code{pterois_mpe} tests whether several predators eat what as many lone ones would.
\code{pterois_trials} describes trials for \code{\link{pterois_uncertainty}}.
}
\usage{
pterois_fit(formula, data, model = NULL, ..., bootstrap = 0, seed = NULL,
            resample = NULL, server = NULL)
pterois_compare(formula, data, group, model = "holling2", ..., server = NULL)
pterois_mpe(formula, data, predators, model = "holling2", ..., bootstrap = NULL,
            seed = NULL, resample = NULL, server = NULL)
pterois_trials(formula, data, predators = NULL, duration = NULL, group = NULL,
               replaced = FALSE, likelihood = NULL, depletion = NULL, fixed = NULL,
               level = NULL)
}
\arguments{
\item{formula}{Prey eaten in the arena against prey offered, as in \code{eaten ~ density}.}
\item{data}{A data frame with a row per arena.}
\item{model}{Any of \code{holling1}, \code{holling2}, \code{holling3}, \code{generalised}, \code{hassell3},
  \code{beddington-deangelis}, \code{crowley-martin}, \code{hassell-varley} and \code{arditi-ginzburg}.
  \code{NULL} fits all that the design supports.}
\item{...}{Arguments of \code{pterois_trials}.}
\item{predators, duration, group}{Each a column's name, a formula such as \code{~hours}, or the values.
  Predators and duration are 1 unless given, whatever columns the data have.}
\item{replaced}{Whether eaten prey were replaced.}
\item{likelihood}{\code{"binomial"} (the default), \code{"poisson"} (the default if prey were replaced),
  \code{"normal"}, \code{"normal-per-capita"}, \code{"beta-binomial"} or \code{"negative-binomial"}.}
\item{depletion}{\code{"exact"} (the default), or \code{"frozen"} to hold the attack rate at its starting value.}
\item{fixed}{Parameters to hold, as in \code{c(q = 1)}.}
\item{level}{The confidence level. The default is 0.95.}
\item{bootstrap, seed}{The number of replicates, and their seed.}
\item{resample}{\code{"stratified"}, \code{"case"} or \code{"parametric"}.}
\item{server}{See \code{\link{pterois_server}}.}
}
\value{
A list of data frames, such as \code{estimates}, \code{models} and \code{draws}, with the service's whole answer as
\code{response}. A fit has \link[=coef.pterois_fit]{the usual methods}.
}
\section{Coming from frair}{
\tabular{ll}{
\strong{frair} \tab \strong{pterois} \cr
\code{typeI} \tab \code{"holling1", replaced = TRUE} \cr
\code{hollingsII} \tab \code{"holling2", replaced = TRUE} \cr
\code{rogersII}, \code{emdII} \tab \code{"holling2"} \cr
\code{hassIII} \tab \code{"hassell3", replaced = TRUE} \cr
\code{hassIIInr} \tab \code{"hassell3", depletion = "frozen"} \cr
\code{flexp} \tab \code{"generalised", replaced = TRUE} \cr
\code{flexpnr} \tab \code{"generalised", depletion = "frozen"} \cr
\code{fixed = list(T = 2)} \tab \code{duration = 2} \cr
\code{frair_fit} \tab \code{pterois_fit} \cr
\code{frair_boot} \tab \code{pterois_fit(bootstrap = 2000)} \cr
\code{frair_compare} \tab \code{pterois_compare} \cr
\code{frair_test} \tab \code{fit$response$groups[[1]]$juliano}
}
frair's likelihood is always binomial. To reproduce it where prey were replaced, add \code{likelihood = "binomial"}.
}
\examples{
trials <- data.frame(density = rep(c(4, 8, 16, 32), 2), eaten = c(3, 5, 7, 8, 2, 4, 8, 9))
pterois_trials(eaten ~ density, trials, duration = 24)
\dontrun{
pterois_fit(eaten ~ density, trials, "holling2", duration = 24, bootstrap = 2000)
}
}
