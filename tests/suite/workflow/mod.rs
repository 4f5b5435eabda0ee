//! The daily work at the command line: experiments, plots and the simulator.
