namespace Probabilistic.Tests.Programs;

/// <summary>A model that is taken apart by record is the sum of its parts, also far from where it starts.</summary>
public class PanelProgramTests : ProgramTests
{
    /// <summary>Where a term enters that may tie the records together.</summary>
    private enum Place
    {
        Nowhere,
        Prior,
        Reading,
        FactorInside,
        FactorAfter,
        ReadingAfter,
    }

    [Fact]
    public void The_parts_add_up_to_the_whole() => ForSeeds(60, Panel.FromSeed, (program, findings) =>
        {
            var whole = new ParticleFilter().Begin(program.Model(), default).Model;
            var panel = PanelModel.Of(whole, new ParameterSpace(whole));
            findings.Compare(
                "Whether it is taken apart",
                1,
                panel is null && program.Place == Place.Nowhere ? 0 : 1,
                0
            );
            if (panel is null)
                return;
            var random = new Random(1);
            for (var point = 0; point < 12; point++)
            {
                var centre = random.Pick(-30, -3, 0, 3, 30);
                double[] values = [.. whole.Parameters.Names.Select(_ => centre + random.Between(-1, 1))];
                double Of(PanelPart part) => LogPosterior(part.Model, part.Of(values));
                var exact = LogPosterior(whole, values);
                var sum = Of(panel.Shared) + panel.Records.Sum(record => Of(record) - Of(panel.Shared));
                findings.Compare($"The density at {string.Join(", ", values)}", exact, sum, 1e-9 * (1 + Math.Abs(sum)));
            }
        });

    private static double LogPosterior(PreparedModel model, double[] values) =>
        new ParameterSpace(model).AtValues(values).LogPrior
        + new KalmanEstimator(new ModelEngine(model)).LogAt(values, new RunNoise(default));

    /// <summary>The term is 0 until a summary of the records' levels, or the shared mean, passes a threshold.</summary>
    private sealed record Panel(int Records, Place Place, string Summary, double Threshold, bool IsHard)
    {
        public static Panel FromSeed(int seed)
        {
            var random = new Random(seed);
            var (place, summary) = (random.Pick(Enum.GetValues<Place>()), random.Pick("sum", "first", "most", "mean"));
            return new(random.Next(3, 6), place, summary, random.Pick(-20, 0, 2, 8, 20), random.OneIn(2));
        }

        public IEnumerable<Checkpoint> Model()
        {
            List<Real> levels = [];
            yield return Parameter(Normal(0, 1), out var mean);
            yield return Independent(Enumerable.Range(0, Records), index => Record(index, mean, levels));
            if (Place == Place.FactorAfter)
                yield return Factor(-Term(Place.FactorAfter, mean, levels));
            if (Place == Place.ReadingAfter)
                yield return Observe(Normal(Term(Place.ReadingAfter, mean, levels), 1), 0.2, name: "after");
        }

        private IEnumerable<Checkpoint> Record(int index, Real mean, List<Real> levels)
        {
            yield return Parameter(Normal(mean + Term(Place.Prior, mean, levels), 1), out var level);
            levels.Add(level);
            yield return Sample(Normal(level, 0.5), out var today);
            yield return Observe(Normal(today + Term(Place.Reading, mean, levels), 0.5), Math.Sin(index), name: "y");
            yield return Factor(-Term(Place.FactorInside, mean, levels));
        }

        private Real Term(Place place, Real mean, List<Real> levels)
        {
            if (place != Place)
                return 0;
            var summary = Summary switch
            {
                "sum" => levels.Aggregate((Real)0, (sum, level) => sum + level),
                "first" => levels.FirstOrDefault(),
                "most" => levels.Aggregate(mean, Max),
                _ => mean,
            };
            var excess = Threshold < 0 ? Threshold - summary : summary - Threshold;
            return IsHard ? If(excess > 0, 50, 0) : Max(excess, 0);
        }
    }
}
