"""The papers' figures, by row. Percentages are means over their own random instances."""

# Amiri and Menon, table II: the combined gap. The table has `60 40 50` twice, and its mean counts it twice.
AMIRI = [
    ("shared 20 40 50", 4.02),
    ("shared 40 40 50", 2.12),
    ("shared 60 40 50", 2.05),
    ("shared 80 40 50", 2.02),
    ("shared 100 40 50", 1.63),
    ("shared 60 20 50", 4.44),
    ("shared 60 40 50", 2.05),
    ("shared 60 60 50", 2.77),
    ("shared 60 80 50", 2.23),
    ("shared 60 100 50", 1.98),
    ("shared 60 40 40", 3.78),
    ("shared 60 40 60", 2.34),
    ("shared 60 40 80", 3.67),
    ("shared 60 40 100", 2.27),
    ("shared 60 40 120", 2.99),
    ("shared 100 100 100", 1.09),
    ("shared 100 150 100", 1.46),
    ("shared 150 150 100", 0.80),
    ("shared 150 200 100", 1.12),
    ("shared 200 200 100", 0.73),
]

# Lu, tables 5.1 to 5.3: utilisation of all cells, and of the upper bound.
LU = [
    ("windows 50 4", 89.99, 94.49),
    ("windows 100 4", 95.91, 98.58),
    ("windows 150 4", 97.50, 99.15),
    ("windows 200 4", 97.95, 99.45),
    ("windows 100 6", 94.49, 98.43),
    ("windows 200 6", 97.34, 99.33),
    ("windows 300 6", 98.25, 99.47),
    ("windows 400 6", 98.69, 99.61),
    ("windows 100 8", 91.48, 96.25),
    ("windows 200 8", 96.50, 99.03),
    ("windows 300 8", 97.76, 99.32),
    ("windows 400 8", 98.32, 99.43),
]

# Kim and Moon, table 4: how far the heuristic and the tabu search are below the optimum, and 1 - LB/UB.
KIM_4 = [
    ("clicks 4 2", 0.00, 0.00, 0.00),
    ("clicks 5 2", 0.11, 0.02, 1.48),
    ("clicks 5 3", 0.14, 0.13, 1.47),
    ("clicks 6 3", 0.28, 0.21, 2.32),
    ("clicks 6 4", 0.27, 0.20, 2.33),
    ("clicks 7 3", 0.40, 0.18, 2.83),
]

# Table 5: how far each is below the better of the two, and 1 - LB/UB.
KIM_5 = [
    ("clicks 10 3", 0.25, 0.04, 4.51),
    ("clicks 20 5", 0.18, 0.16, 8.73),
    ("clicks 30 10", 0.06, 0.56, 8.97),
    ("clicks 50 15", 0.00, 1.42, 8.35),
    ("clicks 75 20", 0.001, 2.29, 7.70),
    ("clicks 100 25", 0.00, 4.57, 7.61),
]

# Table 6: 1 - LB/UB with 3, 4, 5 and 6 sizes of ad.
KIM_6 = [
    (f"iab {ads} {periods} {sizes} {least}", gap)
    for ads, periods, least, gaps in [
        (5, 60, 35, (2.07, 2.68, 4.05, 7.24)),
        (10, 60, 25, (5.31, 10.54, 14.95, 18.84)),
        (7, 120, 40, (4.32, 7.70, 11.04, 14.64)),
        (15, 120, 30, (10.65, 15.63, 17.45, 23.61)),
    ]
    for sizes, gap in enumerate(gaps, 3)
]

# The best values in the GitHub repositories tiago0022/MAXSPACE-GRASP and, for the last, dnlfm/knapsack-01-instances.
BEST_KNOWN = {
    "aleatorio_pequeno_00.json": 3_749,
    "aleatorio_grande_01.json": 99_967,
    "aleatorio_gigante_00.json": 120_000,
    "falkenauer_t60_00.json": 18_958,
    "falkenauer_t249_00.json": 82_744,
    "falkenauer_u120_00.json": 3_561,
    "falkenauer_u1000_00.json": 29_684,
    "knapPI_3_1000_1000_1.json": 14_390,
}

# The best plans that HiGHS finds, given up to a minute, on a model that merges like periods.
BEST_ROTATING = {
    "campaigns-half.json": 387_078.92,
    "campaigns-half.json +any": 410_777.86,
    "campaigns-full.json": 270_260.78,
    "contracts-5.json": 7_050.77,
    "contracts-6-third.json": 4_479.86,
}
