"""A throwaway Ceph cluster on loopback, for the tests and the benchmark."""
