"""The scales on which variables are searched, where these are not the user's own."""
