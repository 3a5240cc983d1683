"""How each command's result is shown: its words, tables, plots and files."""
