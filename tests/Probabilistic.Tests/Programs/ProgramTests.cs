using System.Globalization;
using FsCheck.Fluent;

namespace Probabilistic.Tests.Programs;

/// <summary>
/// Random programs with zero sds, branches, tracked values, proposals, shared names, gaps and several records give
/// their exact answers. PROBABILISTIC_PROGRAMS multiplies the number of programs, for a longer run.
/// </summary>
public abstract class ProgramTests
{
    private static readonly int Multiple = int.Parse(
        Environment.GetEnvironmentVariable("PROBABILISTIC_PROGRAMS") ?? "1",
        CultureInfo.InvariantCulture
    );

    private static readonly int? OnlySeed = Environment.GetEnvironmentVariable("PROBABILISTIC_SEED") is { } only
        ? int.Parse(only, CultureInfo.InvariantCulture)
        : null;

    protected static void ForAll(int count, int stream, Action<SwitchingProgram> check) =>
        ForAll(count, stream, _ => true, check);

    protected static void ForAll(
        int count,
        int stream,
        Func<SwitchingProgram, bool> suits,
        Action<SwitchingProgram> check
    ) => ForAll(count, stream, rare: [], suits, check);

    /// <summary>
    /// Tries so many programs that suit and some that reach rare cases, or that of PROBABILISTIC_SEED alone.
    /// </summary>
    protected static void ForAll(
        int count,
        int stream,
        int[] rare,
        Func<SwitchingProgram, bool> suits,
        Action<SwitchingProgram> check
    )
    {
        List<int> seeds = [.. rare];
        if (OnlySeed is { } only)
            seeds = [only];
        else
            Seeds.ForAll(
                Seeds.Any.Where(seed => suits(ProgramWriter.FromSeed(seed))),
                count * Multiple,
                stream,
                seeds.Add
            );
        Judge(seeds, ProgramWriter.FromSeed, (program, _) => check(program));
    }

    private protected static void ForSeeds<T>(int count, Func<int, T> write, Action<T, Discrepancies> check) =>
        ForSeeds(count, rare: [], write, check);

    /// <summary>
    /// Tries the programs of the first so many seeds and of some that reach rare cases, or that of PROBABILISTIC_SEED
    /// alone.
    /// </summary>
    private protected static void ForSeeds<T>(int count, int[] rare, Func<int, T> write, Action<T, Discrepancies> check)
    {
        int[] seeds = OnlySeed is { } only ? [only] : [.. Enumerable.Range(0, count * Multiple).Union(rare)];
        var judged = Judge(seeds, write, check);
        Assert.True(
            3 * judged >= seeds.Length,
            $"Only {judged} of {seeds.Length} programs were compared with anything."
        );
    }

    /// <summary>Each executor that runs the program, with each proposal that it admits on both sides of 0.</summary>
    protected static (Execution Execution, Proposal Proposal)[] Settings(SwitchingProgram program) =>
        [
            .. from execution in program.Executors
            from proposal in Enum.GetValues<Proposal>()
            where proposal == Proposal.Bootstrap || (execution == Execution.Columns && Admits(program, proposal))
            select (execution, proposal),
        ];

    protected static (string Name, double Exact)[] Figures(Moment[] moments) =>
        [
            .. moments.Select(moment => ($"{moment.Name}[{moment.Index}]", moment.Mean)),
            .. moments.Select(moment => ($"{moment.Name}[{moment.Index}] squared", moment.Square)),
        ];

    /// <summary>In the order of <see cref="Figures"/>.</summary>
    protected static double[] Estimates(Moment[] moments, Func<Moment, (double Mean, double Square)> estimate)
    {
        var estimates = moments.Select(estimate).ToArray();
        return [.. estimates.Select(pair => pair.Mean), .. estimates.Select(pair => pair.Square)];
    }

    protected static double[] Estimates(Moment[] moments, FilterResult result) => Estimates(moments, moment =>
        {
            var state = result.States[moment.Name];
            var mean = state.Mean[moment.Index];
            return (mean, mean * mean + Math.Pow(state.Sd[moment.Index], 2));
        });

    /// <summary>Null if the path has no such value.</summary>
    protected static double? ValueOf(Trajectory path, string name, int index) =>
        path.Names.Contains(name) && path[name] is var values && index < values.Length ? values[index] : null;

    /// <summary>
    /// Goes on after a failure, so that one long run shows them all. Returns how many programs made a comparison.
    /// </summary>
    private static int Judge<T>(IReadOnlyList<int> seeds, Func<int, T> write, Action<T, Discrepancies> check)
    {
        List<string> failures = [];
        var judged = 0;
        foreach (var seed in seeds)
        {
            var findings = new Discrepancies();
            var program = default(T);
            findings.Try("The program", () => check(program = write(seed), findings));
            judged += findings.Comparisons > 0 ? 1 : 0;
            if (!findings.IsEmpty)
                failures.Add($"Seed {seed}: {program}\n{findings}");
        }

        Assert.True(failures.Count == 0, $"{failures.Count} of {seeds.Count} fail.\n{string.Join("\n\n", failures)}");
        return judged;
    }

    private static bool Admits(SwitchingProgram program, Proposal proposal)
    {
        var filter = new ParticleFilter
        {
            Particles = 2,
            Proposal = proposal,
            Seed = 1,
        };
        try
        {
            var likelihood = filter.Likelihood(program.Model);
            likelihood.LogAt(("theta", 0.5));
            likelihood.LogAt(("theta", -0.5));

            // An sd that is 0 at the fixed value makes an assignment, which leaves less to guide.
            filter.Likelihood(program.Fixed).LogAt();
            return true;
        }
        catch (ModelException refusal)
            when (refusal.Message.StartsWith($"Proposal.{proposal} needs", StringComparison.Ordinal))
        {
            return false;
        }
    }
}
