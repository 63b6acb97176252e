"""From solved blocks to the netCDF file, by way of pieces that outlive a killed run."""
