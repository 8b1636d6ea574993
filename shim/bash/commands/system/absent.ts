// What to do instead, for the programs that cannot exist in the sandbox. They stay out of /bin, so that a script
// which looks before it leaps finds them missing.

const ADVICE: [names: string, advice: string][] = [
  [
    "apt apt-get aptitude dpkg apk yum dnf brew pacman snap",
    "Nothing can be installed in this sandbox: `ls /bin` lists the commands, and python3 can do the rest",
  ],
  ["sudo su doas", "You are already root in this sandbox: run the command by itself"],
  [
    "docker docker-compose podman kubectl systemctl service crontab mount",
    "This sandbox has no containers or services: run the program directly, with bash or python3",
  ],
  [
    "pip pip3 pipx uv conda poetry virtualenv",
    "Packages cannot be installed from this shell: just import one in python3, which loads those that the sandbox provides",
  ],
  [
    "git gh hg svn",
    "This sandbox has no version control: keep a copy with `cp -r`, compare with `diff -ru`, and apply changes with `patch`",
  ],
  ["node nodejs npm npx yarn pnpm bun deno tsc", "This sandbox cannot run JavaScript: use python3, or jq for JSON"],
  [
    "gcc g++ cc c++ clang ld make cmake cargo rustc go java javac mvn gradle dotnet",
    "This sandbox has no compilers or build tools: write it in python3 or bash",
  ],
  ["perl ruby php lua Rscript", "This sandbox does not have that language: use sed, awk or python3"],
  [
    "ssh scp sftp rsync ftp telnet nc ncat netcat ping dig nslookup host ifconfig ip netstat ss",
    "This sandbox has no sockets: use curl for the addresses that it allows, and `cp -a` for local copies",
  ],
  [
    "vi vim nvim nano emacs ed top htop watch tmux screen",
    "This sandbox has no terminal: edit files with `sed -i`, `patch` or `cat > FILE`",
  ],
  ["man info", "This sandbox has no manual pages: try `COMMAND --help`"],
  ["pytest", "Try `python3 -m pytest` or `python3 -m unittest`"],
  ["mkfifo", "This sandbox has no named pipes: use `|`, `<(…)` or a file in /tmp"],
  ["openssl", "Use sha256sum, base64, or python3's hashlib, hmac and secrets"],
  ["sdiff diff3", "Use `diff -y` to compare side by side, and `diff -u` with `patch` to merge"],
  ["fallocate", "Use `truncate -s SIZE FILE`"],
  ["shred", "Use rm"],
  ["pr", "Use paste or column"],
  ["dc", "Use bc"],
  ["tsort", "Use python3's graphlib"],
  ["xmllint xmlstarlet", "Use python3's xml.etree"],
  ["zsh fish ksh dash", "The shell here is bash"],
];

export const adviceFor = (name: string): string | undefined =>
  ADVICE.find(([names]) => names.split(" ").includes(name))?.[1];
