name: lionfish-grouper
description: Lionfish and grouper share a prey and eat each other's young.
citation: Leung et al. 2015, Commun. Math. Biol. Neurosci. 2015:24, equations 1a-1c and Table 1
time_unit: year

parameters:
  a1: {value: 0.05, unit: 1/(lionfish·year), description: lionfish predation on prey}
  b1: {value: 0.000897, unit: 1/(lionfish·year), description: lionfish predation on grouper}
  c1: {value: 0.02, unit: lionfish/prey, description: conversion of food to lionfish}
  d1: {value: 0.22, unit: 1/year, description: lionfish mortality and removal}
  m1: {value: 110.625, unit: prey/lionfish, description: mass of a lionfish}
  a2: {value: 0.045, unit: 1/(grouper·year), description: grouper predation on prey}
  b2: {value: 0.0031874, unit: 1/(grouper·year), description: grouper predation on lionfish}
  c2: {value: 0.0175, unit: grouper/prey, description: conversion of food to grouper}
  d2: {value: 0.22, unit: 1/year, description: grouper mortality and removal}
  m2: {value: 6.77, unit: prey/grouper, description: mass of a grouper as lionfish eat it}
  r: {value: 0.447, unit: 1/year, description: prey growth rate}
  K: {value: 1056, unit: prey, description: prey carrying capacity}

# Two lionfish arrive at the grouper-prey equilibrium.
initial:
  P1: {value: 2, unit: lionfish, description: lionfish}
  P2: {value: 7.305467, unit: grouper, description: grouper}
  R: {value: 279.365079, unit: prey, description: prey fish}

ode:
  P1: P1*(c1*(a1*R + b1*m2*P2) - b2*P2 - d1)
  P2: P2*(c2*(a2*R + b2*m1*P1) - b1*P1 - d2)
  R: R*(r*(1 - R/K) - a1*P1 - a2*P2)

# For sensitivity: the scaled parameters, the formulas for coexistence (equation 4), which are not
# populations where they are negative, and the Routh-Hurwitz quantities of Theorem 2.
derived:
  A1: c1*a1*K/r
  A4: d1/r
  A5: c2*a2*K/r
  A8: d2/r
  B1: (c1*b1*m2 - b2)/a2
  B2: (c2*b2*m1 - b1)/a1
  X: B1*(A5 - A8) + A1*A8 - A4*A5
  Y: B2*(A1 - A4) + A4*A5 - A1*A8
  Z: A4*B2 + A8*B1 - B1*B2
  D: A5*B1 + A1*B2 - B1*B2
  x_star: X/D
  y_star: Y/D
  z_star: Z/D
  w1: x_star*y_star*z_star*D
  w4: z_star*(z_star*(A1*x_star + A5*y_star) - x_star*y_star*(A1*B2 + A5*B1))
