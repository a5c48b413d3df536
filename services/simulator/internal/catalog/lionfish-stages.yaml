name: lionfish-stages
description: Female lionfish in three stages, with monthly removal of juveniles and adults.
citation: Morris, Shertzer & Rice 2011, Biological Invasions 13:7-12, equation 1 and Table 2
time_unit: month

parameters:
  M_L: {value: 0.35, unit: 1/day, description: larval mortality}
  M_A: {value: 0.052, unit: 1/month, description: adult mortality}
  M_J: {value: 0.165, unit: 1/month, description: juvenile mortality}
  rho: {value: 0.46, description: proportion female}
  D_L: {value: 30, unit: day, description: larval duration}
  M_E: {value: 0.31, unit: 1/day, description: egg mortality}
  f: {value: 194577, unit: eggs/month, description: fecundity}
  D_E: {value: 3, unit: day, description: egg duration}
  u_A: {value: 0, description: proportion of adults removed each month}
  u_J: {value: 0, description: proportion of juveniles removed each month}

initial:
  adults: 2

derived:
  F_A: baranov_inverse(u_A, M_A)
  F_J: baranov_inverse(u_J, M_J)
  R_A: rho*f*exp(-M_E*D_E)
  G_L: exp(-M_L*D_L)
  P_J: 11/12*exp(-M_J - F_J)   # the juvenile stage lasts twelve months
  G_J: 1/12*exp(-M_J - F_J)
  P_A: exp(-M_A - F_A)

matrix:
  larvae: [0, 0, R_A]
  juveniles: [G_L, P_J, 0]
  adults: [0, G_J, P_A]

reproduction:
  larvae: [0, 0, R_A]
