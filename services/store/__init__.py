"""Where stocks, datasets and fits are kept: SQLite or Postgres."""
