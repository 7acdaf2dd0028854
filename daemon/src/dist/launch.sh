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
    # Java's AES-GCM uses the processor's instructions only once fully compiled, and is far slower until then.
    -XX:CompileCommand=quiet '-XX:CompileCommand=CompileThresholdScaling,com.sun.crypto.provider.G*::*,0.01'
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

# Sets $theirs to the user's JVM options, in the order in which Java reads them, with those in the files that they name.
list_user_options() {
  local word words file text
  theirs=()
  text="${JAVA_TOOL_OPTIONS:-} ${JDK_JAVA_OPTIONS:-} ${TREECAST_JAVA_OPTS:-} ${_JAVA_OPTIONS:-}"
  read -rd '' -a words <<< "${text//[\"\']/}" || true
  for word in ${words[@]+"${words[@]}"}; do
    case $word in
      @*) file=${word#@} ;;
      -XX:VMOptionsFile=* | -XX:Flags=*) file=${word#*=} ;;
      *) file='' ;;
    esac
    if [[ -f $file && -r $file ]]; then
      # A file of -XX:Flags leaves out the -XX: of each.
      while read -r word; do
        theirs+=("$word")
        [[ $word == -XX:* ]] || theirs+=("-XX:$word")
      done < <(sed "s/#.*//; s/[\"']//g" "$file" | tr -s '[:space:]' '\n' && echo)
    else
      theirs+=("$word")
    fi
  done
}

# Sets $losers to the options that switch off each collector but the user's last choice. Java refuses to have two.
choose_collector() {
  local word chosen=Serial named=Serial
  for word in ${theirs[@]+"${theirs[@]}"}; do
    [[ $word != -XX:+AggressiveHeap ]] || word=-XX:+UseParallelGC
    if [[ $word =~ ^-XX:\+Use(Serial|Parallel|G1|Z|Shenandoah|Epsilon)GC$ ]]; then
      chosen=${BASH_REMATCH[1]}
      named+=" $chosen"
    fi
  done
  losers=''
  for word in $named; do
    [[ $word == "$chosen" ]] || losers+=" -XX:-Use${word}GC"
  done
}

# Removes from $jvm the options that start with any of these words.
drop_options() {
  local start index
  for start; do
    for index in "${!jvm[@]}"; do
      [[ ${jvm[index]} != "$start"* ]] || unset "jvm[index]"
    done
  done
}

# Sets $bytes from a size as Java takes it, such as 32m. Anything else is left for Java to refuse.
parse_size() {
  [[ $1 =~ ^([0-9]+)([kKmMgGtT]?)$ ]] || return
  bytes=$((10#${BASH_REMATCH[1]}))
  case ${BASH_REMATCH[2]} in
    [kK]) bytes=$((bytes << 10)) ;;
    [mM]) bytes=$((bytes << 20)) ;;
    [gG]) bytes=$((bytes << 30)) ;;
    [tT]) bytes=$((bytes << 40)) ;;
  esac
}

# Removes from $jvm whatever Java would refuse beside the user's options.
drop_conflicts() {
  local word bytes initial=0
  for word in "${jvm[@]}"; do
    if [[ $word == -Xms* ]] && parse_size "${word#-Xms}"; then initial=$bytes; fi
  done
  for word in "${theirs[@]}"; do
    case $word in
      -Xmx* | -XX:MaxHeapSize=*)
        word=${word#-Xmx}
        if parse_size "${word#*=}" && ((bytes < initial)); then drop_options -Xms -Xmn; fi
        ;;
      -XX:InitialHeapSize=* | -XX:MinHeapSize=*) drop_options -Xms ;;
      -XX:MinHeapFreeRatio=* | -Xminf*) drop_options -XX:MinHeapFreeRatio= ;;
      -Xshare:on | -XX:SharedArchiveFile=* | -XX:ArchiveClassesAtExit=* | -XX:+RecordDynamicDumpInfo | \
        -XX:+AutoCreateSharedArchive)
        drop_options -XX:SharedArchiveFile=
        ;;
      -XX:AOT*) drop_options -XX:SharedArchiveFile= -Xshare: ;;
    esac
  done
}

# Makes $jvm give way to the user's options, and sets $last to the options that must come after all of theirs.
yield_to_user() {
  last=''
  [[ -n ${JAVA_TOOL_OPTIONS:-}${JDK_JAVA_OPTIONS:-}${TREECAST_JAVA_OPTS:-}${_JAVA_OPTIONS:-} ]] || return 0
  list_user_options
  ((${#theirs[@]})) || return 0
  choose_collector
  drop_conflicts
  last=$losers
  if [[ $kind == client ]]; then
    # Java logs to standard output unless it is told another place, and that may be a stream's data.
    local quiet=-Xlog:all=off:stdout
    last+=" $quiet -XX:-PrintGC -XX:-PrintGCDetails -XX:+DisplayVMOutputToStderr"
    # It reads these two before the command line, and may warn while it does.
    [[ -z ${JAVA_TOOL_OPTIONS:-} ]] || JAVA_TOOL_OPTIONS="$quiet $JAVA_TOOL_OPTIONS"
    [[ -z ${JDK_JAVA_OPTIONS:-} ]] || JDK_JAVA_OPTIONS="$quiet $JDK_JAVA_OPTIONS"
  fi
  # And this one after it.
  [[ -z ${_JAVA_OPTIONS:-} ]] || _JAVA_OPTIONS+=$last
}

# Sets $command and $kind from the first word that is neither an option nor an option's value.
choose_kind() {
  while [[ ${1:-} == -* ]]; do
    case $1 in
      --*=* | --help | --version | --check | --json | --lines | --mirror | --once | --print | -?) shift ;;
      *) shift 2 || shift ;;
    esac
  done
  command=${1:-}
  if [[ $command == daemon ]]; then kind=daemon; else kind=client; fi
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
  local archive=$lib/$kind.jsa
  if [[ $command == push || $command == pull ]]; then
    archive=$lib/$command.jsa
    # With many small files, deep inlining of Java's file calls would cost more than all the rest of the work.
    jvm+=(-XX:MaxInlineLevel=3 -XX:FreqInlineSize=50 -XX:InlineSmallCode=500)
  fi
  [[ ! -f $archive ]] || jvm+=("-XX:SharedArchiveFile=$archive")
  yield_to_user
  set -f
  # shellcheck disable=SC2086 # The user's options are split at spaces.
  exec "$java" "${jvm[@]}" "-Dtreecast.terminals=$terminals" ${TREECAST_JAVA_OPTS:-} $last -jar "$lib/treecast.jar" "$@"
}

# In the C locale, or one that is not installed, Java 17 cannot open a path with letters beyond ASCII.
if [[ $OSTYPE == linux* && ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} =~ ^(C|POSIX|.*[Uu][Tt][Ff]-?8)$ ]]; then
  export LC_ALL=C.UTF-8
fi 2> /dev/null
