namespace Probabilistic.Benchmarks;

/// <summary>
/// Stand-ins for the records that the repository lacks. The C++ programs find columns by position, so the files have
/// the layout of the real ones. They are made at the parameter values that are timed, since at others the particles can
/// collapse, and the check that both sides agree would say little.
/// </summary>
internal static class SimulatedRecords
{
    // The C++ programs count from this day, and the example from the first case, so the two must coincide.
    private const int FirstDengueDay = 63;
    private const int DengueDays = 225;

    private static readonly DateOnly DayOne = new(2011, 7, 1);

    public static void Write(string folder)
    {
        File.WriteAllLines(Path.Combine(folder, TankRecord.FileName), TankLines());
        File.WriteAllLines(Path.Combine(folder, DengueRecord.FileName), DengueLines());
    }

    private static IEnumerable<string> TankLines()
    {
        var estimation = Tanks(seed: 1);
        var validation = Tanks(seed: 2);
        yield return "uEst,uVal,yEst,yVal";
        for (var t = 0; t < estimation.Level.Length; t++)
            yield return $"{estimation.Pump[t]},{validation.Pump[t]},{estimation.Level[t]},{validation.Level[t]}";
    }

    private static TankRecord Tanks(int seed)
    {
        var example = TankRecord.Simulated(seed);
        var model = TankModel.Tanks(example, TankModel.NearerStart).Fix(Workload.TankPoint);
        return example with { Level = model.Simulate(seed)["level"] };
    }

    private static IEnumerable<string> DengueLines()
    {
        var model = DengueModel.Outbreak(new double[DengueDays]).Fix(Workload.DenguePoint);
        var cases = Enumerable
            .Range(1, int.MaxValue)
            .Select(seed => model.Simulate(seed)["cases"])
            .First(reports => reports[0] > 0);
        yield return "date,day,cases";
        for (var index = 0; index < cases.Length; index++)
        {
            var day = FirstDengueDay + index;
            yield return $"{DayOne.AddDays(day - 1):yyyy-MM-dd},{day},{cases[index]}";
        }
    }
}
