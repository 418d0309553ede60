"""Text tables, plots and notebook views."""
