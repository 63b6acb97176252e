"""The relative accuracy that pysweep promises at its default tolerance."""

ACCURACY = {
    "deaths": 1e-5,
    "intervention_cost": 1e-5,
    "peak_critical": 1e-5,
    "critical_period_days": 1e-4,
    "P": 1e-3,
    "objective": 1e-3,
    "u_min": 1e-3,
    "lockdown_days": 1e-3,
}
