"""The colours, sizes and number formats that all figures share."""
