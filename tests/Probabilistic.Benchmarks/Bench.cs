namespace Probabilistic.Benchmarks;

/// <summary>What every section works with. With no data folder, it simulates the records.</summary>
internal sealed class Bench(string baselineFolder, string? dataFolder, int turnCount, params string[] extraFlags)
    : IDisposable
{
    private readonly DirectoryInfo scratch = Directory.CreateTempSubdirectory("probabilistic-benchmarks-");

    public string BaselineFolder => baselineFolder;

    /// <summary>The folder of real records, if one was named.</summary>
    public string? GivenFolder => dataFolder;

    public string DataFolder => field ??= dataFolder ?? Simulate();

    public int TurnCount => turnCount;

    public Workload Nile => field ??= Workload.Nile(DataFolder);

    public Workload Tanks => field ??= Workload.Tanks(DataFolder);

    public Workload Dengue => field ??= Workload.Dengue(DataFolder);

    public Baseline Scalar => field ??= new Baseline(baselineFolder, "filters", scratch.FullName, extraFlags);

    public Baseline Vector => field ??= new Baseline(baselineFolder, "vector_filters", scratch.FullName, extraFlags);

    public Baseline More => field ??= new Baseline(baselineFolder, "more_filters", scratch.FullName, extraFlags);

    public Baseline Letkf => field ??= new Baseline(baselineFolder, "letkf", scratch.FullName, extraFlags);

    public Baseline Odes => field ??= new Baseline(baselineFolder, "odes", scratch.FullName, extraFlags);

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

    public string ScratchFile(string name) => Path.Combine(scratch.FullName, name);

    public void Dispose() => scratch.Delete(recursive: true);

    private string Simulate()
    {
        SimulatedRecords.Write(scratch.FullName);
        return scratch.FullName;
    }
}
