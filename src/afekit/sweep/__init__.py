"""Running a spec over its points, and judging what comes back."""
