"""What to do next: brace, step, walk or reach."""
