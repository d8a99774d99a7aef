"""X-ray reconstruction as a positive LP: one column for each pixel, one row for each ray. See docs/tomography.md."""
