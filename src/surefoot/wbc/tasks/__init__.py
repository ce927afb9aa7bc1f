"""What the whole-body QP strives for. Each task writes weighted rows whose squares are summed."""
