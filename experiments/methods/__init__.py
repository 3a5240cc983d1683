"""The computing behind each command, named as the command. Nothing here prints, draws or writes a report."""
