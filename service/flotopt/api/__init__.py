"""The service: who may call it and what each call does. `grpc` and `http` carry the calls."""
