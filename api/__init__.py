"""The HTTP service: routes, errors, access rules and web pages."""
