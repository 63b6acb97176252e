"""The tables of parameters, results and statuses, from which everything else derives."""
