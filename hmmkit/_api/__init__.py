"""Each job, once: the commands and the functions of `import hmmkit` both call these."""
