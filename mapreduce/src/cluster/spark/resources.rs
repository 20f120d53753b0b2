//! What Spark's settings say of its slots, and how much memory to ask for beside each JVM.

use std::collections::BTreeMap;

use crate::Size;

const MIB: u64 = 1 << 20;
/// Spark's defaults.
const EXECUTORS: usize = 2;
const HEAP_MIB: u64 = 1024;
const LEAST_JVM_OVERHEAD_MIB: u64 = 384;
/// Beside 1.25 times its budget, a slot needs mr's margin and a Python process.
const MIB_PER_SLOT: u64 = 32 + 64;
/// With dynamic allocation, work is cut for at least so many executors.
const LEAST_DYNAMIC_EXECUTORS: usize = 16;
const OVERHEAD: &str = "spark.executor.memoryOverhead";

/// The user's settings over the site's.
pub struct SparkSettings(pub BTreeMap<String, String>);

impl SparkSettings {
    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim())
    }

    fn count(&self, name: &str) -> Option<usize> {
        self.get(name)?.parse().ok()
    }

    /// Of a size such as `512m` or `2gb`. A bare number is of mebibytes.
    fn mebibytes(&self, name: &str) -> Option<u64> {
        let size = self.get(name)?.to_lowercase();
        let (number, unit) = size.split_at(size.find(char::is_alphabetic).unwrap_or(size.len()));
        let power = "bkmgtp".find(unit.chars().next().unwrap_or('m'))?;
        Some(number.parse::<u64>().ok()?.saturating_mul(1 << (10 * power)).div_ceil(MIB))
    }

    fn master(&self) -> &str {
        self.get("spark.master").unwrap_or("local")
    }

    /// Whether executors get containers of a size that the settings tell.
    fn has_containers(&self) -> bool {
        self.master() == "yarn" || self.master().starts_with("k8s:")
    }

    fn is_dynamic(&self) -> bool {
        self.get("spark.dynamicAllocation.enabled")
            .is_some_and(|on| on.eq_ignore_ascii_case("true"))
    }

    fn slots_in(&self, cores: usize) -> usize {
        (cores / self.count("spark.task.cpus").unwrap_or(1).max(1)).max(1)
    }

    fn slots_per_executor(&self) -> usize {
        self.slots_in(self.count("spark.executor.cores").unwrap_or(1))
    }

    /// Whether only executors that have registered can tell the slots.
    pub fn are_slots_unknown(&self) -> bool {
        self.master().starts_with("spark:")
            && !self.is_dynamic()
            && self.count("spark.cores.max").is_none()
    }

    /// The slots to cut work for. `cores` is Spark's default parallelism, which counts those of the
    /// executors that have registered.
    pub fn slots(&self, cores: usize) -> usize {
        let per_executor = self.slots_per_executor();
        let slots = if self.is_dynamic() {
            // Spark asks for more executors only while tasks wait for them.
            let wanted = (2 * self.slots_in(cores)).max(LEAST_DYNAMIC_EXECUTORS * per_executor);
            let most = self.count("spark.dynamicAllocation.maxExecutors").unwrap_or(usize::MAX);
            wanted.min(most.saturating_mul(per_executor))
        } else if self.has_containers() {
            self.count("spark.executor.instances").unwrap_or(EXECUTORS) * per_executor
        } else {
            let most =
                self.count("spark.cores.max").filter(|_| self.master().starts_with("spark:"));
            self.slots_in(most.unwrap_or(cores))
        };
        slots.max(1)
    }

    /// The setting that makes room in a container for a task of this `budget` in every slot, unless
    /// the user has made enough.
    pub fn overhead_for(&self, budget: Size) -> Option<(String, String)> {
        let heap = self.mebibytes("spark.executor.memory").unwrap_or(HEAP_MIB);
        let of_jvm = LEAST_JVM_OVERHEAD_MIB.max(heap / 10);
        let of_slot = (budget.0 / 4 * 5).div_ceil(MIB) + MIB_PER_SLOT;
        let needed = of_jvm + self.slots_per_executor() as u64 * of_slot;
        let is_short = self.has_containers() && self.mebibytes(OVERHEAD).unwrap_or(0) < needed;
        is_short.then(|| (OVERHEAD.to_owned(), format!("{needed}m")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(line: &str) -> SparkSettings {
        let pairs = line.split(' ').filter_map(|setting| setting.split_once('='));
        SparkSettings(pairs.map(|(name, value)| (format!("spark.{name}"), value.into())).collect())
    }

    #[test]
    fn slots_are_those_that_the_run_will_have() {
        let dynamic = "master=yarn dynamicAllocation.enabled=True executor.cores=2";
        for (line, cores, slots) in [
            ("master=local[8] task.cpus=2", 8, 4),
            ("master=yarn", 200, 2),
            ("master=yarn executor.instances=10 executor.cores=5 task.cpus=2", 2, 20),
            ("master=spark://host:7077 cores.max=12", 2, 12),
            (dynamic, 2, 32),
            (dynamic, 32, 64),
            (&format!("{dynamic} dynamicAllocation.maxExecutors=20"), 32, 40),
        ] {
            assert_eq!(settings(line).slots(cores), slots, "{line}");
        }
    }

    #[test]
    fn the_overhead_covers_every_slot() {
        let overhead = |line| settings(line).overhead_for(Size(1 << 30)).map(|(_, value)| value);
        assert_eq!(overhead("master=yarn").unwrap(), "1760m");
        assert_eq!(overhead("master=yarn executor.cores=4 executor.memory=10G").unwrap(), "6528m");
        assert_eq!(overhead("master=k8s://host executor.memoryOverhead=1024").unwrap(), "1760m");
        assert_eq!(overhead("master=yarn executor.memoryOverhead=2gb"), None);
        assert_eq!(overhead("master=local[2]"), None);
    }
}
