namespace Probabilistic.Tests.Programs;

/// <summary>Sweeps from an exact draw of the path change nothing on average.</summary>
public class SweepProgramTests : ProgramTests
{
    private const int Sweeps = 3;

    [Theory]
    [InlineData(PathUpdate.Auto)]
    [InlineData(PathUpdate.Plain)]
    [InlineData(PathUpdate.AncestorSampling)]
    [InlineData(PathUpdate.BackwardSampling)]
    [InlineData(PathUpdate.Blocking)]
    public void Sweeps_are_invariant(PathUpdate update) => ForAll(5, stream: 10 + (int)update, program =>
        {
            foreach (var (execution, proposal) in Settings(program))
                AssertInvariant(program, update, execution, proposal);
        });

    /// <summary>The guide is fitted where the draw has spread, and the reference may lie where it has none.</summary>
    [Fact]
    public void Guides_are_invariant_where_a_normal_draw_decides_if_an_sd_is_zero() =>
        ForAll(8, stream: 15, rare: [139272], HasGuidedZeroSd, program =>
        {
            var updates = Enum.GetValues<PathUpdate>();
            foreach (var proposal in new[] { Proposal.Guided, Proposal.Twisted })
                AssertInvariant(program.Sharpened, updates[program.Seed % updates.Length], Execution.Columns, proposal);
        });

    private static bool HasGuidedZeroSd(SwitchingProgram program) =>
        program is { Coin: Coin.SignOfNormal, Proposes: false }
        && program.Executors.Contains(Execution.Columns)
        && program
            .Lines.Zip(program.Lines.Skip(1))
            .Any(pair => pair is (Line.Toss, Line.Draw { Sd: { When: When.Heads, IsSometimesZero: true } }));

    private static void AssertInvariant(
        SwitchingProgram program,
        PathUpdate update,
        Execution execution,
        Proposal proposal
    )
    {
        var context = $"{update}, {execution}, {proposal}";
        var exact = Mixture.AtFixedParameter(program);
        var kernel = new ConditionalSmc
        {
            Particles = 3 + program.Seed % 4,
            ResampleBelow = program.Seed % 3 == 0 ? 0.7 : 1,
            PathUpdate = update,
            BlockLength = 2,
            Execution = execution,
            Proposal = proposal,
            Threads = 1,
            Seed = program.Seed,
        }.Kernel(program.Model);
        var random = new Random(program.Seed);
        var sites = exact
            .Names.SelectMany(entry => Enumerable.Range(0, entry.Count).Select(index => (entry.Name, Index: index)))
            .ToArray();

        // Bounded functions of each value and of its size, and 0 where the path lacks it.
        double[] Statistics(Trajectory path)
        {
            double[] squashed = [.. sites.Select(site => Math.Tanh(ValueOf(path, site.Name, site.Index) ?? 0))];
            return [.. squashed, .. squashed.Select(value => value * value)];
        }

        (string, double)[] figures =
        [
            .. sites.Select(site => ($"The drift of {site.Name}[{site.Index}]", 0.0)),
            .. sites.Select(site => ($"The drift in the size of {site.Name}[{site.Index}]", 0.0)),
        ];
        List<bool> moves = [];
        Screening.AssertMeans(context, figures, 400, () =>
        {
            var path = exact.DrawPath(random);
            var before = Statistics(path);
            for (var sweep = 0; sweep < Sweeps; sweep++)
                path = kernel.Sweep(path, ("theta", program.Theta));
            double[] drifts = [.. Statistics(path).Zip(before, (after, start) => after - start)];
            moves.Add(drifts.Any(drift => Math.Abs(drift) > 1e-9));
            return drifts;
        });

        // Staying put is invariant too. A block must join the path after it, which a draw without spread can forbid.
        var mayBePinned =
            update == PathUpdate.Blocking && program.Lines.Any(line => line is Line.Draw { Sd.IsSometimesZero: true });
        Assert.True(
            mayBePinned || moves.Count(moved => moved) > moves.Count / 50,
            $"{context}: the path hardly moves."
        );
    }
}
