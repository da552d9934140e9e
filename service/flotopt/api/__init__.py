"""The gRPC service: who may call it, what each call does, and what it exports."""
