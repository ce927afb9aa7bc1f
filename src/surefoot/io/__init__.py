"""What stands between the controller and a robot or a log."""
