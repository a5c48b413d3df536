\name{pterois_analyze}
\alias{pterois_analyze}
\alias{pterois_bifurcate}
\alias{pterois_sensitivity}
\alias{pterois_threshold}
\alias{pterois_sweep}
\alias{pterois_search}
\title{Study a population model}
\description{
Find a model's long run, its tipping points, what a quantity depends on, how much of a parameter is enough,
or quantities over a grid of parameters.
}
\usage{
pterois_analyze(model, server = NULL)
pterois_bifurcate(model, parameter, lower, upper, server = NULL)
pterois_sensitivity(model, quantities = NULL, parameters = NULL, change = NULL,
                    solver = NULL, server = NULL)
pterois_threshold(model, parameter, lower, upper, where, ..., quantities = NULL,
                  uncertainty = NULL, solver = NULL, server = NULL)
pterois_sweep(model, axes, quantities = NULL, search = NULL, uncertainty = NULL,
              solver = NULL, server = NULL)
pterois_search(parameter, lower, upper, where, step = NULL, scan = NULL)
}
\arguments{
\item{model, solver, uncertainty, server}{As for \code{\link{pterois_forecast}}.}
\item{parameter, lower, upper}{The parameter to vary, and its range.}
\item{quantities}{Such as \code{"lambda"}, \code{"spr"}, \code{"equilibrium(N)"} or \code{"at(N, 50)"}.}
\item{parameters}{Those to differentiate by. The default is all.}
\item{change}{The finite change to try, as a proportion. The default is 0.1.}
\item{where}{A condition, such as \code{"lambda = 1"}.}
\item{...}{Arguments of \code{pterois_search}.}
\item{step}{Answer on a grid with this spacing.}
\item{scan}{The number of intervals scanned for crossings.}
\item{axes}{A named list with the values of each parameter.}
\item{search}{A \code{pterois_search}, to find in each cell.}
}
\value{
\code{pterois_analyze} and \code{pterois_sensitivity} give a list of data frames, with the whole answer as
\code{response}. The others give a data frame with the attributes \code{header} and \code{summary}, and for
\code{pterois_bifurcate} also \code{bifurcations} and \code{cycles}.
}
\examples{
\dontrun{
pterois_threshold("lionfish-stages", "u_A", 0, 0.9, "lambda = 1")
}
}
