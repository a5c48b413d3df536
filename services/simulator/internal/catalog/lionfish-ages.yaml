name: lionfish-ages
description: Lionfish in twenty age classes, with Beverton-Holt recruitment and yearly removal.
citation: Barbour et al. 2011, PLoS ONE 6(5):e19666, equations 1-7 and Table 1
time_unit: year

# Three readings recover the paper's Table 2: t0 is 0, fecundity is weight above that at maturity,
# and maturity comes at age 1.
parameters:
  M: {value: 0.5, unit: 1/year, description: natural mortality}
  CR: {value: 15, description: Goodyear's compensation ratio}
  L_vul: {value: 159, unit: mm, description: length at 50% vulnerability}
  SD_vul: {value: 0.1*L_vul, unit: mm, description: width of the vulnerability curve}
  L_inf: {value: 425, unit: mm, description: asymptotic length}
  K: {value: 0.47, unit: 1/year, description: growth coefficient}
  t0: {value: 0, unit: year, description: age at length zero}
  a: {value: 2.89e-5, unit: g/mm^b, description: weight at unit length}
  b: {value: 2.89, description: allometric exponent}
  W_mat: {value: a*(L_inf*(1 - exp(-K*(1 - t0))))^b, unit: g, description: weight at maturity}
  R0: {value: 100, unit: fish, description: unfished recruits}
  U: {value: 0, description: proportion of vulnerable fish removed each year}

ages:
  first: 1
  last: 20
  plus_group: false
  length: L_inf*(1 - exp(-K*(age - t0)))
  weight: a*length^b
  fecundity: max(weight - W_mat, 0)
  mortality: M
  vulnerability: logistic((length - L_vul)/SD_vul)
  removal: U
  recruits: R0
  compensation: CR
