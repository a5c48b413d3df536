# Simulates the tables in this folder and writes R's answers for them to reference.json.
# Run it here with: Rscript reference.R. It needs glmmTMB, car, emmeans, bbmle and lamW.
set.seed(20)
save_table <- function(data, name) {
  write.csv(data, name, row.names = FALSE)
  read.csv(name, stringsAsFactors = TRUE)
}

fish <- data.frame(age = round(runif(150, 0.5, 8), 1))
fish$length <- round(425 * (1 - exp(-0.47 * (fish$age + 0.3))) * exp(rnorm(150, 0, 0.08)))
fish$weight <- round(2.89e-5 * fish$length^2.89 * exp(rnorm(150, 0, 0.12)), 1)
fish <- save_table(fish, "simulated-growth.csv")

# nls divides the residuals by n - p, and maximum likelihood by n.
curve <- function(formula, start, jacobian = 0) {
  model <- nls(formula, fish, start, control = nls.control(tol = 1e-7, maxiter = 500, nDcentral = TRUE))
  list(values = as.list(coef(model)), log_likelihood = as.numeric(logLik(model)) - jacobian)
}
growth <- list(
  normal = list(
    curve(length ~ L_inf * (1 - exp(-K * (age - t0))), list(L_inf = 400, K = 0.5, t0 = 0)),
    curve(weight ~ a * length^b, list(a = 3e-5, b = 2.9))
  ),
  log_normal = list(
    curve(log(length) ~ log(L_inf * (1 - exp(-K * (age - t0)))), list(L_inf = 400, K = 0.5, t0 = 0),
          sum(log(fish$length))),
    curve(log(weight) ~ log(a) + b * log(length), list(a = 3e-5, b = 2.9), sum(log(fish$weight)))
  ),
  fixed_t0 = list(curve(length ~ L_inf * (1 - exp(-K * (age + 0.5))), list(L_inf = 400, K = 0.5)))
)

trials <- expand.grid(habitat = c("reef", "sand", "Seagrass"), predators = c(1, 2, 4), copy = 1:14)
trials <- trials[-sample(nrow(trials), 17), c("habitat", "predators")]
n <- nrow(trials)
trials$size <- round(runif(n, 15, 35), 1)
trials$fish <- sprintf("f%02d", sample(18, n, replace = TRUE))
signal <- 0.4 * (trials$habitat == "sand") + 0.15 * trials$predators + 0.02 * trials$size -
  0.5 * (trials$habitat == "reef" & trials$predators == 4)
trials$eaten <- rnbinom(n, size = 6, mu = exp(0.8 + signal + rnorm(18, 0, 0.45)[factor(trials$fish)]))
trials$share <- round(rbeta(n, 9 * plogis(signal - 1), 9 * plogis(1 - signal)), 6)
trials$edged <- pmin(pmax(round(1.6 * trials$share - 0.3, 1), 0), 1)
trials <- save_table(trials, "simulated-effects.csv")

ranks <- function(response, term) {
  group <- factor(trials[[term]], levels = sort(unique(as.character(trials[[term]])), method = "radix"))
  group <- factor(group, levels = levels(group)[order(tolower(levels(group)))])
  test <- kruskal.test(trials[[response]], group)
  pairwise <- suppressWarnings(pairwise.wilcox.test(trials[[response]], group, p.adjust.method = "bonferroni"))
  samples <- split(trials[[response]], group)
  list(
    request = list(formula = paste(response, "~", term), method = "EFFECTS_METHOD_KRUSKAL"),
    chi_squares = I(unname(test$statistic)), term_p = I(test$p.value),
    pair_statistics = combn(samples, 2, function(two) suppressWarnings(wilcox.test(two[[1]], two[[2]]))$statistic),
    pair_p = as.numeric(na.omit(c(pairwise$p.value)))
  )
}

trials$habitat <- factor(trials$habitat, c("reef", "sand", "Seagrass"))
trials$squeezed <- (trials$edged * (n - 1) + 0.5) / n
trials$rest <- 1 - trials$share
tight <- glmmTMB::glmmTMBControl(optCtrl = list(rel.tol = 1e-14, iter.max = 1e3, eval.max = 1e3, sing.tol = 1e-20))
# The log-log link of y is minus the complementary log-log link of 1 - y.
regression <- function(request, family, pairs_of, formula = request$formula, sign = 1, type = 2) {
  fit <- function() suppressWarnings(glmmTMB::glmmTMB(as.formula(formula), trials, family = family, control = tight))
  model <- fit()
  pairwise <- summary(pairs(suppressMessages(emmeans::emmeans(model, pairs_of, data = trials, df = Inf))))
  result <- list(
    request = request, log_likelihood = as.numeric(logLik(model)), aic = AIC(model), precision = sigma(model),
    names = names(glmmTMB::fixef(model)$cond), coefficients = sign * unname(glmmTMB::fixef(model)$cond),
    standard_errors = unname(sqrt(diag(vcov(model)$cond))),
    pair_statistics = sign * pairwise$z.ratio, pair_p = pairwise$p.value
  )
  if (length(glmmTMB::VarCorr(model)$cond)) result$random_sd <- sqrt(glmmTMB::VarCorr(model)$cond$fish[1])
  if (type == 3) {
    old <- options(contrasts = c("contr.sum", "contr.poly"))
    on.exit(options(old))
    model <- fit()
  }
  tests <- car::Anova(model, type = type)
  tests <- tests[rownames(tests) != "(Intercept)", ]
  c(result, list(chi_squares = I(tests$Chisq), term_p = I(tests[["Pr(>Chisq)"]])))
}
beta <- function(formula, ...) list(formula = formula, method = "EFFECTS_METHOD_BETA", ...)
counts <- function(formula, ...) list(formula = formula, method = "EFFECTS_METHOD_NEGATIVE_BINOMIAL", ...)
share <- glmmTMB::beta_family
count <- glmmTMB::nbinom2
effects <- list(
  ranks("eaten", "habitat"), ranks("share", "predators"),
  regression(beta("share ~ habitat * factor(predators) + size"), share(), "habitat"),
  regression(beta("share ~ habitat + predators", link = "LINK_LOG_LOG"), share("cloglog"), "habitat",
             "rest ~ habitat + predators", sign = -1),
  regression(beta("edged ~ habitat + size"), share(), "habitat", "squeezed ~ habitat + size"),
  regression(counts("eaten ~ habitat + habitat:size"), count, "habitat"),
  regression(counts("eaten ~ habitat * factor(predators) + size + (1|fish)"), count, "habitat"),
  regression(counts("eaten ~ habitat * factor(predators) + (1|fish)", term_tests = "TERM_TESTS_TYPE_III"), count,
             "habitat", type = 3)
)

feeding <- expand.grid(prey = c(4, 8, 16, 32, 64), predators = 1:2, copy = 1:8)[1:2]
rogers <- function(a, h) {
  prey <- feeding$prey
  prey - lamW::lambertW0(a * h * prey * exp(-a * (feeding$predators - h * prey))) / (a * h)
}
share <- rogers(0.9, 0.06) / feeding$prey
feeding$eaten <- rbinom(80, feeding$prey, rbeta(80, 5 * share, 5 * (1 - share)))
feeding <- save_table(feeding, "simulated-overdispersed.csv")
likelihood <- function(density, spread) {
  model <- bbmle::mle2(function(a, h, s) -sum(density(rogers(a, h), s)), list(a = 0.9, h = 0.06, s = spread),
                       control = list(reltol = 1e-14, parscale = c(a = 0.1, h = 0.01, s = spread / 10), maxit = 1000))
  list(values = unname(model@coef), standard_errors = unname(sqrt(diag(model@vcov))), log_likelihood = -model@min)
}
likelihoods <- suppressWarnings(with(feeding, list(
  LIKELIHOOD_NORMAL = likelihood(function(m, s) dnorm(eaten, m, s, log = TRUE), 5),
  LIKELIHOOD_NORMAL_PER_CAPITA = likelihood(function(m, s) dnorm(eaten / predators, m / predators, s, log = TRUE), 4),
  LIKELIHOOD_NEGATIVE_BINOMIAL = likelihood(function(m, s) dnbinom(eaten, size = 1 / s, mu = m, log = TRUE), 0.2),
  LIKELIHOOD_BETA_BINOMIAL = likelihood(function(m, s) {
    alpha <- m / prey * (1 / s - 1)
    rest <- (1 - m / prey) * (1 / s - 1)
    lchoose(prey, eaten) + lbeta(eaten + alpha, prey - eaten + rest) - lbeta(alpha, rest)
  }, 0.15)
)))

jsonlite::write_json(list(growth = growth, effects = effects, likelihoods = likelihoods), "reference.json",
                     auto_unbox = TRUE, digits = I(10), pretty = TRUE)
