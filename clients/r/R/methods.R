# R's usual methods for a fit. Each answers for one model in one group: by default the best of the only group.

chosen <- function(response, model, group) {
  groups <- vapply(response$groups, `[[`, "", "name")
  if (is.null(group) && length(groups) > 1) {
    fail(paste0("choose a group with `group =`: ", toString(groups), "."), "pterois_input_error")
  }
  found <- Filter(function(fit) fit$group == (group %||% groups) && fit$model == (model %||% fit$model), response$fits)
  if (!length(found)) fail("no fit has that model and group. See the table `models`.", "pterois_input_error")
  found[[1]]
}

coef.pterois_fit <- function(object, model = NULL, group = NULL, ...) {
  estimates <- records(chosen(object$response, model, group)$parameters, c("name", "value"))
  stats::setNames(estimates$value, estimates$name)
}

coef.pterois_growth <- function(object, ...) stats::setNames(object$estimates$estimate, object$estimates$parameter)

confint.pterois_fit <- function(object, parm, level = NULL, method = c("profile", "wald", "percentile", "bca"),
                                model = NULL, group = NULL, ...) {
  method <- match.arg(method)
  fitted_level <- object$response$method$level
  if (!is.null(level) && level != fitted_level) {
    fail(sprintf("the intervals are at level %g. Fit again with level = %g.", fitted_level, level))
  }
  fit <- chosen(object$response, model, group)
  if (method %in% c("percentile", "bca") && is.null(fit[["bootstrap"]])) {
    fail(sprintf("%s intervals need a fit with `bootstrap =`.", method))
  }
  ends <- records(c(fit$parameters, fit$derived), c("name", paste0(method, c(".lower", ".upper"))))
  intervals <- as.matrix(ends[-1])
  dimnames(intervals) <- list(ends$name, paste(50 * (1 + c(-1, 1) * fitted_level), "%"))
  intervals[if (missing(parm)) seq_along(fit$parameters) else parm, , drop = FALSE]
}

logLik.pterois_fit <- function(object, model = NULL, group = NULL, ...) {
  fit <- chosen(object$response, model, group)
  structure(fit[["log_likelihood"]] %||% NA_real_, df = fit$free_parameters, nobs = fit$observations, class = "logLik")
}

nobs.pterois_fit <- function(object, ...) object$response$reading$rows_used

# A variable in new data: by the name that it had in the trials, or by its own.
new_variable <- function(object, newdata, what) {
  source <- attr(attr(object, "trials"), "sources")[[what]]
  needed <- if (is.character(source)) source else if (is.language(source)) all.vars(source)
  if (any(needed %in% names(newdata))) variable(source, newdata, what) else newdata[[what]]
}

predict.pterois_fit <- function(object, newdata = NULL, predators = NULL, duration = NULL, model = NULL,
                                group = NULL, ...) {
  at <- list(prey = newdata, predators = predators, duration = duration)
  if (is.list(newdata)) {
    by_row <- compact(sapply(names(at), new_variable, object = object, newdata = newdata, simplify = FALSE))
    if (is.null(by_row$prey)) fail("newdata has no prey densities.", "pterois_input_error")
    at[names(by_row)] <- lapply(by_row, unique)
  }
  if (anyNA(unlist(at))) fail("there is nothing to predict for a missing value.", "pterois_input_error")
  response <- attr(object, "refit")(prediction = compact(lapply(at, listed)))$response
  curves <- stacked(chosen(response, model, group)$curves, curve_table)
  if (!nrow(curves)) fail("this fit has no estimates to predict from. See its warnings.")
  names(curves) <- c("predators", "duration", "prey", "eaten", "lower", "upper")
  if (!is.list(newdata)) {
    return(curves)
  }
  key <- function(table) do.call(paste, lapply(table[names(by_row)], exact_text))
  rows <- split(seq_len(nrow(curves)), key(curves))[key(by_row)]
  data.frame(curves[unlist(rows), ], row.names = NULL)
}

plot.pterois_fit <- function(x, model = NULL, group = NULL, xlab = "prey offered", ylab = "prey eaten", ...) {
  response <- attr(x, "refit")(prediction = object())$response
  groups <- Filter(function(g) is.null(group) || g$name %in% group, response$groups)
  curves <- unlist(recursive = FALSE, lapply(groups, function(g) {
    fit <- chosen(response, model, g$name)
    lapply(fit$curves, function(curve) {
      here <- numbers(g$points$predators) == curve$predators & numbers(g$points$duration) == curve$duration
      list(
        table = curve_table(curve), x = numbers(g$points$x)[here], y = numbers(g$points$y)[here],
        conditions = paste(numbers(curve$predators), numbers(curve$duration)),
        label = trimws(sprintf("%s %s, P = %g, T = %g", g$name, fit$model, curve$predators, curve$duration))
      )
    })
  }))
  if (!length(curves)) fail("this fit has no estimates to draw. See its warnings.")
  every <- function(axis) numbers(lapply(groups, function(g) g$points[[axis]]))
  other <- !paste(every("predators"), every("duration")) %in% vapply(curves, function(k) k$conditions, "")
  widest <- function(values) range(0, unlist(lapply(curves, values)), na.rm = TRUE)
  plot(widest(function(k) k$table$x), widest(function(k) c(every("y"), k$table$upper)),
    type = "n", xlab = xlab, ylab = ylab, ...
  )
  graphics::points(every("x")[other], every("y")[other], pch = 4, col = "grey50")
  colours <- rep_len(grDevices::palette.colors()[c(6, 7, 4, 8, 2, 3, 9)], length(curves))
  for (i in seq_along(curves)) {
    line <- curves[[i]]$table
    graphics::polygon(c(line$x, rev(line$x)), c(line$lower, rev(line$upper)),
      col = grDevices::adjustcolor(colours[i], 0.2), border = NA
    )
    graphics::lines(line$x, line$y, col = colours[i], lwd = 2)
    graphics::points(curves[[i]]$x, curves[[i]]$y, col = colours[i])
  }
  graphics::legend("topleft", vapply(curves, `[[`, "", "label"), col = colours, lwd = 2, bty = "n")
  invisible(x)
}
