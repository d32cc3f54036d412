"""What benches are built from: base classes, the lab they write in, and measurements that several share."""
