\name{coef.pterois_fit}
\alias{coef.pterois_fit}
\alias{confint.pterois_fit}
\alias{logLik.pterois_fit}
\alias{predict.pterois_fit}
\alias{plot.pterois_fit}
\title{Methods for a fit}
\description{
Each answers for one model in one group, and \code{plot} for every group. \code{predict} and \code{plot} call the
fitter again. Their bands are the bootstrap's if the fit had one, and otherwise Wald's. Trials at predators or
durations that have no curve are drawn as grey crosses.
}
\usage{
\method{coef}{pterois_fit}(object, model = NULL, group = NULL, ...)
\method{confint}{pterois_fit}(object, parm, level = NULL,
        method = c("profile", "wald", "percentile", "bca"), model = NULL, group = NULL, ...)
\method{logLik}{pterois_fit}(object, model = NULL, group = NULL, ...)
\method{predict}{pterois_fit}(object, newdata = NULL, predators = NULL, duration = NULL,
        model = NULL, group = NULL, ...)
\method{plot}{pterois_fit}(x, model = NULL, group = NULL, xlab = "prey offered",
     ylab = "prey eaten", ...)
}
\arguments{
\item{object, x}{From \code{\link{pterois_fit}}.}
\item{model}{The default is the one with the lowest AIC.}
\item{group}{Needed if there are several.}
\item{parm}{Parameters or derived values. The default is all the parameters.}
\item{level}{If given, it must be the level of the fit.}
\item{method}{The kind of interval.}
\item{newdata}{Prey densities, by default 101 up to the highest tried. Or a data frame that holds them, and perhaps
  predators and durations, under the names that the fit used.}
\item{predators, duration}{There is a curve for each combination. The defaults are those of the trials.}
\item{xlab, ylab, ...}{Passed to \code{plot}.}
}
\value{What R's generics usually give. \code{predict} gives a data frame with prey eaten and its band.}
