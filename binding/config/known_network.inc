// Fetching and pushing.
