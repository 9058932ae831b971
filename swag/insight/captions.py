"""How to read each view, for the dashboard and the report alike."""

FOUR = "The sample is noisy. SWAG steadies it by leaning toward simpler structure, as far as the data allow."
REMAINDER = (
    "Dots mark the pairs that credibly depart from the Kronecker part, allowing for how many were looked at."
)
WEIGHTS = "Medians and 90% intervals. The less weight the data get, the more the estimate is shrunk."
HEATMAPS = (
    "In orange pairs both values rise together; in blue ones, one falls. A dot is no proof by itself: of "
    "unrelated pairs, about 1 in 10 may get one."
)
STANDS_OUT = "Of the results that stand out, or are called clear, at most about 1 in 20 is a false alarm."
LEANING = "Each group's estimate leans on the others', so small groups look more alike than their samples do."
SCATTER = "An ellipse reaches two fitted SDs from the centre, and allows for the values that were not seen."
PARTIAL = (
    "A partial correlation is what remains of a tie when all other variables are held fixed. The network "
    "draws those that stand out: orange if positive, blue if negative, thicker if stronger. "
    "A link need not be a cause."
)
BIPLOT = (
    "Arrows that point the same way are variables that rise together, and one that reaches the dotted circle "
    "is wholly explained by these two components. Each variable is scaled to an SD of 1."
)
AGREEMENT = (
    "The intraclass correlation, ICC(3,1), is the share of a measurement's variance that the columns have in "
    "common: 1 if they differ only in level, and 0 if one says nothing about another. "
    "By a common rule it is poor below 0.5, moderate up to 0.75, good up to 0.9 and excellent above."
)
AGREEMENT_UNITS = "Without the log it supposes that the columns are in the same unit."
TABLE_ONE = (
    "n counts the subjects measured, detected or not. The {} allow for any gaps, as the model fills them in."
)
STEIN = (
    "The covariance estimate minimises Stein's loss for the whole matrix. With few subjects that makes its "
    "variances smaller than their posterior medians, and they can lie below their intervals."
)
JOINT = "Each dot is a draw. Separate clouds are separate explanations of the same data."
PATTERNS = "A fitted value is a mean: for two rows over the columns, and for two columns over the rows."
TAILS = "A subject of weight 0.5 counts half as much as a typical one. Intervals are 90%."
DIFFERENCES = (
    "Dots mark the pairs that stand out. They are chosen so that about 1 in 20 of them at most is a false "
    "alarm. A high probability of the sign is not enough, because some of many pairs reach it by chance."
)
NORMALITY = (
    "Each dot is a subject. Dots that rise above the band at the right are unusual. Ringed ones stand out, "
    "as a whole or by one value."
)
CHAINS = "Each line follows a chain from draw to draw. They start far apart, and overlap once they agree."
DIAGNOSTICS = (
    "R-hat compares the chains and should be near 1. ESS is how many independent draws they are worth. "
    "MCSE is the error in the mean that comes from sampling."
)
GAPS = "Values are in the original units. Filled values are estimates, and must not be reported as measured."
