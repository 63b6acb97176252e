"""The paper's figures, for any parameters. Users reach them through `pysweep.plot`."""
