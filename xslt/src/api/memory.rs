//! From a limit on the whole process to the budget that operators reserve from.

use std::fs;
use std::path::Path;

const MIB: u64 = 1 << 20;

/// The lowest limit that leaves a useful budget.
pub const LEAST: u64 = 64 * MIB;

const DEFAULT: u64 = 512 * MIB;

/// What nothing reserves: the program's code, the first stack, I/O buffers and compiled stylesheets.
const OVERHEAD: u64 = 20 * MIB;

/// One part in this many is left for the allocator's headers, rounding and fragments.
const SLACK_DIVISOR: u64 = 8;

/// The limit when none is given.
pub fn default_limit() -> u64 {
    default_within(container_limit(Path::new("/")))
}

fn default_within(container: Option<u64>) -> u64 {
    container.map_or(DEFAULT, |container| (container / 2).clamp(LEAST, DEFAULT))
}

/// The bytes that can be reserved under `limit`, which is at least [`LEAST`].
pub fn budget_under(limit: u64) -> usize {
    let heap = limit - OVERHEAD;
    usize::try_from(heap - heap / SLACK_DIVISOR).unwrap_or(usize::MAX)
}

/// The tightest limit of this process's control group and those above it, in either version of the interface.
fn container_limit(root: &Path) -> Option<u64> {
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, files): (_, &[&str]) = match controllers {
            // Past `memory.high` a process is not killed, but is slowed almost to a stop.
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let folders = Path::new(group).ancestors().map(|group| root.join(mount).join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok()).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_among(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, content) in files {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        container_limit(root.path())
    }

    #[test]
    fn the_tightest_group_decides() {
        let nested = [
            ("proc/self/cgroup", "0::/jobs/one\n"),
            ("sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.max", "300\n"),
            ("sys/fs/cgroup/memory.max", "900\n"),
        ];
        assert_eq!(limit_among(&nested), Some(300));
        let throttled = [&nested[..], &[("sys/fs/cgroup/jobs/one/memory.high", "200\n")]].concat();
        assert_eq!(limit_among(&throttled), Some(200));
        let version_one = [
            ("proc/self/cgroup", "3:cpu:/box\n2:memory:/box\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
        ];
        assert_eq!(limit_among(&version_one), Some(700));
        assert_eq!(limit_among(&[]), None);
    }

    #[test]
    fn the_default_is_half_a_small_container() {
        let defaults = [None, Some(4096 * MIB), Some(400 * MIB), Some(MIB)].map(default_within);
        assert_eq!(defaults, [512 * MIB, 512 * MIB, 200 * MIB, 64 * MIB]);
    }
}
