"""How to read each view, for the dashboard and the report alike."""

MAP = (
    "Each cloud shows where a group may lie, and its arrow starts at the group's sample covariance. "
    "A distance of 20% means that variances are typically 20% apart. "
    "Uncertainty alone keeps a cloud away from zero."
)
FOUR = "The sample is noisy. SWAG steadies it by leaning toward simpler structure, as far as the data allow."
REMAINDER = (
    "Dots mark the pairs that credibly depart from the Kronecker part, allowing for how many were looked at."
)
WEIGHTS = "Medians and 90% intervals. The less weight a group's own data get, the more it is shrunk."
HEATMAPS = "In orange pairs both values rise together; in blue ones, one falls."
HOVER = "Point at a cell for its interval."
JOINT = "Each dot is a draw. Separate clouds are separate explanations of the same data."
FACTORS = "P1 and P2 describe only the part of the covariance that the groups share."
DIFFERENCES = (
    "Dots mark the pairs that stand out. They are chosen so that about 1 in 20 of them at most is a false "
    "alarm. A high probability of the sign is not enough, because some of many pairs reach it by chance."
)
NORMALITY = (
    "Each dot is a subject. Dots that rise above the band at the right are unusual. Ringed ones stand out, "
    "as a whole or by one value."
)
CHAINS = "The chains start far apart. If they have all found the same answer, their plots look alike."
DIAGNOSTICS = (
    "R-hat compares the chains and should be near 1. ESS is how many independent draws they are worth. "
    "MCSE is the error in the mean that comes from sampling."
)
