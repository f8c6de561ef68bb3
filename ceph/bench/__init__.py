"""The plugin beside Ceph's own."""
