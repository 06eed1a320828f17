#pragma once

namespace beamfront {

// A forked child inherits libgomp's record of its threads but none of the threads, and would wait
// for them forever, whichever library started them. So they are ended before each fork. This tells
// whether a fork came without that, in which case the process must keep to one thread.
bool team_was_lost_in_fork();

}  // namespace beamfront
