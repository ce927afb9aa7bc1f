"""Where to walk: goals, paths round what the map shows, and stopping before what cannot be crossed."""
