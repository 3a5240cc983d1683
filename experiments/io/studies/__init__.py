"""Study files, and the folder in which a study survives any interruption."""
