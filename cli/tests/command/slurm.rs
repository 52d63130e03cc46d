//! `submit`, against a Slurm of its own that listens on loopback alone.

mod mocked;

use crate::sandbox::{SHORT, Sandbox, skip, skipstone};
use serde_json::{Value, json};
use std::fs::{self, File};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

const AWKWARD: &str = "it's \"$(touch hacked)\" 100%a; *";

struct Cluster<'a> {
    sandbox: &'a Sandbox,
    daemons: Vec<Child>,
}

impl Drop for Cluster<'_> {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            let _ = daemon.kill().and_then(|()| daemon.wait());
        }
    }
}

impl<'a> Cluster<'a> {
    fn start(sandbox: &'a Sandbox) -> Self {
        let directory = sandbox.path("slurm").display().to_string();
        fs::create_dir(&directory).unwrap();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, node] = listeners.map(|each| each.local_addr().unwrap().port());
        let ask =
            |program, flag| sandbox.run(Command::new(program).arg(flag)).text().trim().to_owned();
        let (user, host) = (ask("id", "-un"), ask("hostname", "-s"));
        let settings = format!(
            "ClusterName=test\nMaxArraySize=3\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller}\n\
             SlurmdPort={node}\nSlurmUser={user}\nSlurmdUser={user}\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\n\
             AuthInfo=socket={directory}/socket\nProctrackType=proctrack/linuxproc\n\
             TaskPlugin=task/none\nMpiDefault=none\nMailProg=/bin/true\n\
             SelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\n\
             SlurmdParameters=config_overrides\nSchedulerParameters=batch_sched_delay=0,sched_interval=1\n\
             StateSaveLocation={directory}\nSlurmdSpoolDir={directory}\n\
             SlurmctldPidFile={directory}/controller\nSlurmdPidFile={directory}/node\n\
             NodeName={host} NodeAddr=127.0.0.1 CPUs=4\nPartitionName=all Nodes={host} Default=YES\n"
        );
        sandbox.write("slurm/slurm.conf", settings);
        sandbox.run(Command::new("/usr/sbin/mungekey").arg("--keyfile=slurm/key")).text();
        let mut cluster = Self { sandbox, daemons: Vec::new() };
        let files = ["socket=socket", "key-file=key", "pid-file=pid", "seed-file=seed"]
            .map(|pair| format!("--{}", pair.replace('=', &format!("={directory}/"))));
        cluster.spawn("munged", &[&files[..], &["--force".into(), "--foreground".into()]].concat());
        cluster.wait_until(|| sandbox.path("slurm/socket").exists());
        cluster.spawn("slurmctld", &["-D".into()]);
        cluster.spawn("slurmd", &["-D".into()]);
        cluster.wait_until(|| cluster.ask("sinfo --noheader --format=%t") == "idle");
        cluster
    }

    fn joined(&self, mut command: Command) -> Command {
        command.env("SLURM_CONF", self.sandbox.path("slurm/slurm.conf"));
        command
    }

    fn spawn(&mut self, name: &str, arguments: &[String]) {
        let log = File::options().create(true).append(true).open(self.sandbox.path("slurm/log"));
        let (log, mut command) =
            (log.unwrap(), self.joined(Command::new(format!("/usr/sbin/{name}"))));
        command.args(arguments).stdout(log.try_clone().unwrap()).stderr(log);
        self.daemons.push(command.spawn().unwrap());
    }

    fn ask(&self, words: &str) -> String {
        let (program, rest) = words.split_once(' ').unwrap();
        let output = self.joined(Command::new(program)).args(rest.split(' ')).output().unwrap();
        String::from_utf8_lossy(&output.stdout).trim().to_owned()
    }

    fn wait_until(&self, holds: impl Fn() -> bool) {
        let started = Instant::now();
        while !holds() {
            assert!(started.elapsed().as_secs() < 120, "{}", self.sandbox.text("slurm/log"));
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    fn drain(&self) {
        self.wait_until(|| self.ask("squeue --noheader").is_empty());
    }

    /// `words` are not split.
    fn submit(&self, flags: &str, words: &[&str]) -> crate::sandbox::Outcome {
        self.sandbox.run(self.joined(skipstone(&format!("submit --json - {flags}"))).args(words))
    }
}

#[test]
fn an_array_is_merged_and_only_a_cancelled_shard_is_submitted_again() {
    let programs = ["bin/sbatch", "sbin/slurmctld", "sbin/slurmd", "sbin/munged"];
    if !programs.iter().all(|name| Path::new("/usr").join(name).exists()) {
        return skip("Slurm and MUNGE");
    }
    let Some(sandbox) = Sandbox::with_guest("work.c", "") else { return };
    let (cluster, trace) = (Cluster::start(&sandbox), format!("{AWKWARD}.sks"));
    let result = |directory: &str| -> Value {
        serde_json::from_str(&sandbox.text(&format!("{directory}/result.json"))).unwrap()
    };
    sandbox.generate(&trace, 20_000);
    let sampling = format!("{SHORT} --units 40");
    let sampling = Vec::from_iter(sampling.split(' '));
    let sweep = [&["sweep", "--vary", "l2.latency=2..32*2", &trace], &sampling[..]].concat();

    let first =
        cluster.submit("--shards 3 --sbatch=--hold", &[&[AWKWARD], &sweep[..]].concat()).json();
    let [array, merge] = [0, 1].map(|index| first["jobs"][index].as_str().unwrap());
    let again = |name: &str, value: &str| {
        sandbox.run(cluster.joined(skipstone("submit")).arg(AWKWARD).env(name, value))
    };
    for (name, value) in [("SQUEUE_STATES", "running"), ("SQUEUE_NAMES", "other")] {
        again(name, value).assert_ends(1, "still queued");
    }
    cluster.ask(&format!("scancel {array}_1"));
    cluster.ask(&format!("scontrol release {array},{merge}"));
    let run = [&["program", "run"], &sampling[..], &["--", "echo", AWKWARD, "--json", ""]].concat();
    // The recording, two arrays and the merge.
    assert_eq!(cluster.submit("--shards 4", &run).json()["jobs"].as_array().unwrap().len(), 4);
    sandbox.write("input", "one\ntwo\nthree\n");
    let counting = [&["100%a", "run", "--thread", "main"], &sampling[..], &["--", "wc", "-l"]];
    cluster.submit("--shards 1", &counting.concat()).json();
    sandbox.write("input", "");
    cluster.drain();
    assert!(sandbox.text(&format!("{AWKWARD}/merge.log")).contains("shard 1/3 is missing"));
    assert!(sandbox.text("program/record.log").starts_with(&format!("{AWKWARD} --json \n")));
    let alone = sandbox.result(&format!("{} program/stream.sks", sampling.join(" ")));
    assert_eq!(result("program"), alone);
    assert!(sandbox.text("100%a/record.log").starts_with("3\n"));

    cluster.submit("", &[&[AWKWARD], &sweep[..]].concat()).assert_ends(1, "has a job already");
    // The ended jobs, which Slurm still lists if asked, are not in the way.
    let mut nowhere = cluster.joined(skipstone("submit --sbatch=--partition=none"));
    sandbox.run(nowhere.arg(AWKWARD).env("SQUEUE_STATES", "all")).assert_ends(1, "sbatch failed");
    assert_eq!(cluster.submit("--sbatch=--time=5", &[AWKWARD]).json()["shards"], json!([1]));
    cluster.drain();
    assert_eq!(
        result(AWKWARD),
        sandbox.run(skipstone("").args(sweep).args(["--json", "-"])).json()
    );
    assert!(
        sandbox.path(&format!("{AWKWARD}/result.csv")).exists() && !sandbox.path("hacked").exists()
    );
}
