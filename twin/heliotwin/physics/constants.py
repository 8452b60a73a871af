"""Physical constants and reference conditions that several models share."""

ZERO_C_K = 273.15
STEFAN_BOLTZMANN_W_M2_K4 = 5.670374e-8
BOLTZMANN_V_K = 8.617333e-5
ONE_SUN_W_M2 = 1000.0
RATED_CELL_C = 25.0
L_MIN_PER_M3_S = 60_000.0
CM2_PER_M2 = 1e4
