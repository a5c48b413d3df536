\name{pterois_simulate}
\alias{pterois_simulate}
\alias{pterois_forecast}
\alias{pterois_model}
\alias{pterois_models}
\alias{pterois_model_file}
\alias{pterois_action}
\alias{pterois_solver}
\alias{pterois_uncertainty}
\title{Run a population model}
\description{
\code{pterois_simulate} gives one trajectory, and \code{pterois_forecast} percentile bands over many.
\code{pterois_models} lists the built-in models, and \code{pterois_model_file} gives one's text to edit.
The others build arguments.
}
\usage{
pterois_simulate(model, until, every = NULL, from = 0, outputs = NULL, events = NULL,
                 stop = NULL, solver = NULL, server = NULL)
pterois_forecast(model, until, uncertainty, every = NULL, from = 0, outputs = NULL,
                 outcomes = NULL, solver = NULL, server = NULL)
pterois_models(server = NULL)
pterois_model_file(name, server = NULL)
pterois_model(source, parameters = NULL, start = NULL, actions = NULL, forcing = NULL)
pterois_action(set, at = NULL, every = NULL, until = NULL)
pterois_solver(integrator = NULL, rtol = NULL, atol = NULL, max_step = NULL,
               extinction = NULL)
pterois_uncertainty(distributions = NULL, trials = NULL, response = "holling2",
                    growth = NULL, saved_draws = NULL, bind = NULL, draws = NULL,
                    seed = NULL, resample = NULL, level = NULL, percentiles = NULL)
}
\arguments{
\item{model}{A \code{pterois_model}, or its \code{source}.}
\item{source}{A built-in name, a file, a file's text, or a projection matrix.}
\item{name}{A built-in name.}
\item{from, at, until, every}{The first time, the last, and the spacing.}
\item{outputs}{Names or expressions to report. The default is the states.}
\item{events, stop, outcomes}{Conditions such as \code{"N < 0.5"}: to report, to stop at, or to give the probability of.}
\item{parameters, start}{Named values that replace the model's.}
\item{actions}{A \code{pterois_action}, or a list of them.}
\item{set, forcing}{Named expressions, as in \code{c(P = "0.7*P")} and \code{c(r = "r*(1 + sin(t))")}.}
\item{solver, uncertainty}{From \code{pterois_solver} and \code{pterois_uncertainty}.}
\item{integrator}{\code{"automatic"} (the default), \code{"explicit"} or \code{"stiff"}.}
\item{rtol, atol, max_step}{The tolerances, and the longest step.}
\item{extinction}{A population below this is set to zero.}
\item{distributions}{As in \code{c(K = "normal(cv=0.1)")}.}
\item{trials, response}{A \code{\link{pterois_trials}} to bootstrap, and the functional response to fit to it.}
\item{growth}{A \code{\link{pterois_growth_data}} to bootstrap.}
\item{saved_draws}{The \code{draws} of a fit of one model, or a file of them.}
\item{bind}{The model's parameters in terms of the fitted ones, as in \code{c(a = "a*24")}.}
\item{draws, seed, resample}{How many draws, their seed, and how the fitter resamples.}
\item{level, percentiles}{The width of the band, or the percentiles to report.}
\item{server}{See \code{\link{pterois_server}}.}
}
\value{Runs are data frames with the attributes \code{header}, \code{summary} and, for one trajectory, \code{events}.}
\examples{
culled <- pterois_model("predator-prey", actions = pterois_action(c(P = "0.7*P"), every = 1))
\dontrun{
pterois_simulate(culled, until = 50)
}
}
