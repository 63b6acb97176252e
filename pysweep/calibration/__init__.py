"""From published case counts to the model's parameters. `docs/calibration.md` has the method."""
