using System.Diagnostics;
using System.Globalization;

namespace Probabilistic.Benchmarks;

/// <summary>Measurements that need a process of their own, which is this program again.</summary>
internal static class Probes
{
    public const string Verb = "probe",
        Fit = "fit",
        Narrow = "narrow",
        Nursery = "nursery",
        FirstResult = "first-result",
        LongRecord = "long-record",
        TooLarge = "too-large";

    public static string Ask(string[] question, params (string Name, string Value)[] environment)
    {
        var host = Environment.ProcessPath!;
        string[] program = Path.GetFileNameWithoutExtension(host) == "dotnet" ? [typeof(Probes).Assembly.Location] : [];
        var start = new ProcessStartInfo(host, [.. program, Verb, .. question]);
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return Child.Run(start);
    }

    public static int Answer(string[] question)
    {
        switch (question)
        {
            case [(Narrow or Nursery) and var kind, var data, var baseline, var turns]:
                using (
                    var bench = new Bench(
                        baseline,
                        data,
                        int.Parse(turns, CultureInfo.InvariantCulture),
                        kind == Narrow ? ["-mno-avx512f"] : []
                    )
                )
                {
                    if (kind == Narrow)
                        FilterSection.Columns(bench);
                    else
                        FilterSection.Coroutines(bench, "Coroutines, with 64 MB for new objects");
                    return bench.ExitCode;
                }

            case [Fit, var request]:
                return FitTrial.Answer(request);
            case [FirstResult, var data]:
                var tanks = Workload.Tanks(data);
                Console.WriteLine(Workload.Filter(1000).Run(tanks.Model.Fix(tanks.Point)));
                return 0;
            case [LongRecord, var data]:
                var estimate = Workload.LongNile(data, 1_000_000).Pass(Workload.Filter(1000))();
                Console.WriteLine(Process.GetCurrentProcess().PeakWorkingSet64);
                return double.IsFinite(estimate) ? 0 : 1;
            case [TooLarge, var data]:
                return Refusal(Workload.Nile(data));
            default:
                throw new ArgumentException($"There is no probe '{string.Join(' ', question)}'.", nameof(question));
        }
    }

    private static int Refusal(Workload workload)
    {
        try
        {
            workload.Pass(Workload.Filter(100_000_000))();
            return 1;
        }
        catch (InsufficientMemoryException refusal)
        {
            Console.WriteLine($"Refused: {refusal.Message}");
            return 0;
        }
    }
}
