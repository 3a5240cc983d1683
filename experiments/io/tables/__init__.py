"""Reading tables as people save them: any encoding, separator, layout, and spelling of numbers and dates."""
