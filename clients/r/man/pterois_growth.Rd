\name{pterois_growth}
\alias{pterois_growth}
\alias{pterois_growth_data}
\alias{pterois_effects}
\title{Growth curves and treatment effects}
\description{
\code{pterois_growth} fits the von Bertalanffy curve if \code{age} is named, and the length-weight law if
\code{weight} is. \code{pterois_growth_data} describes such data for \code{\link{pterois_uncertainty}}.
\code{pterois_effects} tests whether a response differs between treatments.
}
\usage{
pterois_growth(data, length, ..., bootstrap = 0, seed = NULL, resample = NULL,
               server = NULL)
pterois_growth_data(data, length, age = NULL, weight = NULL, errors = NULL,
                    fixed = NULL, level = NULL)
pterois_effects(formula, data, method, link = NULL, term_tests = NULL, server = NULL)
}
\arguments{
\item{data}{A data frame or the path of a file. Messages count a data frame's header as line 1.}
\item{length, age, weight}{Names of columns.}
\item{...}{Arguments of \code{pterois_growth_data}.}
\item{errors}{\code{"normal"} (the default) or \code{"log-normal"}.}
\item{fixed, level, bootstrap, seed, resample, server}{As for \code{\link{pterois_fit}}.}
\item{formula}{With \code{+}, \code{*}, \code{:}, \code{factor()} and one \code{(1 | id)}. Factors and text columns
  are factors, with their levels sorted.}
\item{method}{\code{"kruskal"}, \code{"beta"} or \code{"negative-binomial"}.}
\item{link}{\code{"logit"} (the default) or \code{"log-log"}, for beta regression.}
\item{term_tests}{2 (the default), or 3 for tests of type III with sum-to-zero contrasts.}
}
\value{A list of data frames, with the service's whole answer as \code{response}.}
\examples{
\dontrun{
pterois_effects(breaks ~ wool * tension, warpbreaks, "negative-binomial")
}
}
