# Writes the simulated tables in this folder. Run it from here: Rscript simulate.R
set.seed(2020)
save_table <- function(table, name) write.csv(table, name, row.names = FALSE, quote = FALSE)

trials <- expand.grid(replicate = 1:4, prey = seq(4, 22, 3), predators = c(1, 2, 4), duration = 3)
rate <- with(trials, 0.25 * prey / (1 + 0.25 * 0.25 * prey + 0.8 * (predators - 1)))
trials$eaten <- rpois(nrow(trials), rate * trials$predators * trials$duration)
save_table(trials[c("prey", "eaten", "predators", "duration")], "simulated-lionfish.csv")

age <- round(runif(120, 0.5, 8), 1)
size <- 425 * (1 - exp(-0.47 * age)) * rlnorm(120, 0, 0.1)
weight <- 2.89e-5 * size^2.89 * rlnorm(120, 0, 0.12)
save_table(data.frame(age, length = round(size), weight = round(weight, 1)), "simulated-growth.csv")

meals <- expand.grid(fish = sprintf("F%02d", 1:16), habitat = c("open", "rubble", "coral"), offered = 30)
appetite <- rnorm(16, 0, 0.35)[meals$fish]
meals$eaten <- pmin(rnbinom(nrow(meals), mu = c(12, 9, 5)[meals$habitat] * exp(appetite), size = 8), meals$offered)
save_table(meals, "simulated-habitats.csv")
