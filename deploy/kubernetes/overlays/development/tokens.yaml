tenants:
  development:
    tokens: [development-only-token]
