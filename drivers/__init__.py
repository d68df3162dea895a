"""One `Source` contract and its implementations."""
