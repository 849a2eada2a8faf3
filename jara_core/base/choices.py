"""The fixed choices of settings in words, for the app and for reports. One that is a plain word needs no entry."""

CHOICES = {
    # The model.
    "model": {"relative": "Relative indices", "census": "Census counts", "mixed": "Mixed trends"},
    "variance_groups": {
        "shared": "Shared by all series",
        "per-series": "One for each series",
        "none": "No extra error",
    },
    "growth": {
        "independent": "Independent years",
        "autocorrelated": "Autocorrelated: years come in runs",
        "heavy-tailed": "Heavy-tailed: rare crashes",
    },
    "likelihood": {
        "normal": "Normal on the log scale",
        "student-t": "Student's t",
        "poisson": "Poisson",
        "negative-binomial": "Negative binomial",
    },
    "zeros": {
        "undetected": "Too small to detect",
        "small": "A small value",
        "missing": "No observation",
        "r-jara": "As in the R package",
    },
    "first_year_prior": {"near-first-count": "Near the first count", "vague": "Vague"},
    "engine": {"auto": "Automatic", "exact": "Exact", "pymc": "PyMC"},
    # The projection and the rules.
    "criterion": {"A2": "A2: causes may continue", "A1": "A1: causes have ceased"},
    "convention": {"iucn": "IUCN Guidelines", "r-jara": "As in the R package"},
    "window_ends": {"three-year-median": "Median of three years", "single-year": "A single year"},
    "projection": {
        "constant": "Constant trend",
        "stochastic": "With good and bad years",
        "calibrated": "Calibrated forecast",
    },
    "project_by": {"total": "The total", "colony": "Each colony"},
    "projection_rate": {"all": "All years", "last-generation": "The last generation"},
    "ceiling": {"none": "No ceiling"},
    "interval": {"equal-tailed": "Equal-tailed", "highest-density": "Highest density"},
    "pattern": {"table": "As in the table", "none": "No change beyond the estimates"},
    "extinct": {
        "no": "No, it probably survives",
        "PE": "Possibly Extinct",
        "PEW": "Possibly Extinct in the Wild",
        "EX": "Extinct",
        "EW": "Extinct in the Wild",
        "RE": "Regionally Extinct",
    },
    "change_reason": {
        "genuine-recent": "Genuine change, recently",
        "genuine-since-first": "Genuine change since the first assessment",
        "criteria-revision": "The criteria were revised",
        "misinterpretation": "The criteria were misapplied",
    },
    # Reading.
    "read_as": {
        "auto": "Automatic",
        "counts": "Counts to fit",
        "draws": "Draws made elsewhere",
        "exact": "One series, as it is",
        "bootstrap": "One series, to bootstrap",
        "regions": "A table of regions",
    },
    "layout": {
        "wide": "A column for each series",
        "long": "A row for each count",
        "across": "A column for each year",
    },
    "season_year": {"first": "Its first year", "second": "Its second year"},
    "repeats": {"mean": "Their mean", "max": "The largest", "sum": "Their sum"},
    "totals": {"drop": "Drop the total", "only": "Read only the total", "keep": "Keep it as a series"},
    "date_counts": {"range": "As a range", "missing": "As no count"},
    "logged": {"no": "No", "ln": "Natural logarithms", "log10": "Logarithms to base 10"},
    "uncertainty": {
        "log-se": "Standard errors of the logs",
        "natural-se": "Standard errors of the counts",
        "cv": "CV, as 0.2",
        "cv-percent": "CV in percent, as 20",
        "half-width": "Plus or minus",
        "half-width-percent": "Plus or minus, in percent",
        "bounds": "Bounds of intervals",
        "accuracy": "Accuracy words",
        "none": "Do not read them",
    },
    # Further analyses.
    "vary": {
        "series": "Leaving out each series",
        "project_by": "Projecting the total or each colony",
        "projection_rate": "Years of the trend",
        "fluctuation": "Natural fluctuation",
    },
    "weighting": {
        "abundance": "Mean, by abundance",
        "area": "Mean, by area",
        "pooled": "Draws pooled by area",
    },
    "window": {"past": "The past three generations", "future": "The next three generations"},
    # The indicators.
    "possibly_extinct": {"CR": "Critically Endangered", "EX": "Extinct"},
}
# What an empty control stands for, where that is not simply nothing.
UNSET = {
    "extinct": "Not answered",
    "projection": "As for the listing",
    **dict.fromkeys(("colonies", "likelihood", "zeros", "missing_se"), "From the data"),
    **dict.fromkeys(("projection_rate", "project_by"), "Automatic"),
    **dict.fromkeys(
        ("continuing_decline", "fluctuation", "extreme_fluctuation", "current_trend"), "From the counts"
    ),
}
