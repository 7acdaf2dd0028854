# shellcheck shell=bash
# How Java is started, from a package and from a checkout alike.
#
#   JAVA_HOME           the Java to use, 17 or later; else the one on PATH
#   TREECAST_JAVA_OPTS  further JVM options, which beat those below

fail() {
  echo "treecast: $1" >&2
  exit 1
}

find_java() {
  if [[ -n ${JAVA_HOME:-} ]]; then
    java=$JAVA_HOME/bin/java
    [[ -x $java ]] || fail "JAVA_HOME is $JAVA_HOME, which has no bin/java; point it at Java 17 or later, or unset it"
  else
    java=java
    hash java 2> /dev/null || fail "Java is missing; install Java 17 or later (Debian: apt install default-jdk-headless)"
  fi
}

# Sets $jvm to the options for one kind of process: daemon or client.
choose_options() {
  jvm=(
    -XX:+UseSerialGC
    # Standard output may be a stream's data, and a stale class-data archive is not worth a word.
    -Xlog:disable -XX:+DisplayVMOutputToStderr -Xshare:auto
    -XX:+ExitOnOutOfMemoryError
  )
  if [[ $1 == daemon ]]; then
    jvm+=(
      # Messages live in direct memory, which the daemon bounds itself by --history. The heap holds little.
      -Xms32m -Xmn16m -XX:MinHeapFreeRatio=25 -XX:MaxDirectMemorySize=2t
      # Deep inlining of Netty doubles the compiler's work, which a busy daemon pays for in its first minute.
      -XX:MaxInlineLevel=7 -XX:FreqInlineSize=100 -XX:InlineSmallCode=800
      # Tracking takes a stack trace for one buffer in 128. The tests track all of them.
      -Dio.netty.leakDetection.level=disabled
      # Netty would look for a hardware address to name its sockets by, and warn in a container.
      -Dio.netty.machineId=02:00:00:00:00:00
      # From Java 24, Netty's fastest buffers need this, and it would otherwise warn.
      -Dsun.misc.unsafe.memory.access=allow
    )
    # The state of thousands of groups is otherwise spread over more pages than the processor can keep track of.
    [[ $OSTYPE != linux* ]] || jvm+=(-XX:+UseTransparentHugePages)
  else
    jvm+=(-Xms32m -Xmn16m -XX:-UsePerfData)
  fi
}

# Sets $kind from the first word that is neither an option nor an option's value.
choose_kind() {
  while [[ ${1:-} == -* ]]; do
    case $1 in
      --*=* | --help | --version | --json | --lines | --once | --print | -?) shift ;;
      *) shift 2 || shift ;;
    esac
  done
  if [[ ${1:-} == daemon ]]; then kind=daemon; else kind=client; fi
}

# Takes the folder that holds treecast.jar, and then the command line.
launch() {
  local lib=$1 terminals='' descriptor
  shift
  for descriptor in 0 1 2; do
    [[ ! -t $descriptor ]] || terminals+=$descriptor
  done
  choose_kind "$@"
  choose_options "$kind"
  [[ ! -f $lib/$kind.jsa ]] || jvm+=("-XX:SharedArchiveFile=$lib/$kind.jsa")
  set -f
  # shellcheck disable=SC2086 # The user's options are split at spaces.
  exec "$java" "${jvm[@]}" "-Dtreecast.terminals=$terminals" ${TREECAST_JAVA_OPTS:-} -jar "$lib/treecast.jar" "$@"
}

# In the C locale, or one that is not installed, Java 17 cannot open a path with letters beyond ASCII.
if [[ $OSTYPE == linux* && ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} =~ ^(C|POSIX|.*[Uu][Tt][Ff]-?8)$ ]]; then
  export LC_ALL=C.UTF-8
fi 2> /dev/null
