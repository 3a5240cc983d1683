"""Shops that carry stock: a policy's long-run figures from its Markov chain, and the best policy."""
