"""Random faults on the whole distributed service, under load. `python -m tests.faults.storm --faults 1000 --seed 1`"""
