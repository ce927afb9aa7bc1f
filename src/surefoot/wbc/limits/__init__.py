"""What the whole-body QP may not exceed. Each limit writes rows with a lower and an upper bound."""
