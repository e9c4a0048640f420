namespace Probabilistic.Benchmarks;

/// <summary>What every section works with.</summary>
internal sealed class Bench(string baselineFolder, string dataFolder, int turnCount, params string[] extraFlags)
    : IDisposable
{
    private readonly DirectoryInfo built = Directory.CreateTempSubdirectory("probabilistic-benchmarks-");

    public string BaselineFolder => baselineFolder;

    public string DataFolder => dataFolder;

    public int TurnCount => turnCount;

    public Workload Nile => field ??= Workload.Nile(dataFolder);

    public Workload Tanks => field ??= Workload.Tanks(dataFolder);

    public Workload Dengue => field ??= Workload.Dengue(dataFolder);

    public Baseline Scalar => field ??= new Baseline(baselineFolder, "filters", built.FullName, extraFlags);

    public Baseline Vector => field ??= new Baseline(baselineFolder, "vector_filters", built.FullName, extraFlags);

    /// <summary>1 once an answer has been wrong. A slow time is only reported.</summary>
    public int ExitCode { get; private set; }

    /// <summary>Notes whether an answer was right, and gives the word for a table.</summary>
    public string Check(bool isRight)
    {
        if (!isRight)
            ExitCode = 1;
        return isRight ? "yes" : "**NO**";
    }

    /// <summary>
    /// Measures the contenders one after another, several times over, so that a busy spell slows them alike.
    /// </summary>
    public Series[] InTurns(params Func<double>[] contenders)
    {
        double[][] turns =
        [
            .. Enumerable.Range(0, turnCount).Select(_ => contenders.Select(measure => measure()).ToArray()),
        ];
        return [.. contenders.Select((_, index) => new Series([.. turns.Select(turn => turn[index])]))];
    }

    public void Dispose() => built.Delete(recursive: true);
}
