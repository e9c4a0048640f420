namespace Probabilistic.Tests.Programs;

/// <summary>
/// The logs of a ring of stocks, each of which feeds the next and loses at a wandering rate. The readings owe nothing
/// to the model, so a proposal that is fitted to them is drawn far from it.
/// </summary>
internal sealed record GrowthProgram(
    int Stocks,
    int Steps,
    double Gain,
    double Noise,
    double Wander,
    double Sensor,
    double Reading
)
{
    /// <summary>No likelihood is above that of readings which all lie at their sensors' peaks.</summary>
    public double Bound => -Stocks * Steps * Math.Log(Sensor * Math.Sqrt(Math.Tau));

    public static GrowthProgram FromSeed(int seed)
    {
        var random = new Random(seed);
        return new(
            Stocks: random.Next(1, 5),
            Steps: random.Pick(15, 40),
            Gain: random.Between(-4, 2),
            Noise: random.Pick(0.02, 0.1, 0.5),
            Wander: random.Pick(0.2, 0.6, 1),
            Sensor: random.Pick(0.5, 3, 10),
            Reading: random.Between(-10, 15)
        );
    }

    public IEnumerable<Checkpoint> Model()
    {
        Real[] logs = [.. Enumerable.Repeat(Reading, Stocks)];
        var rates = new Real[Stocks];
        for (var step = 0; step < Steps; step++)
        {
            Real[] means = [.. logs.Select((_, stock) => Fed(logs, stock) - Exp(rates[stock]))];
            for (var stock = 0; stock < Stocks; stock++)
            {
                yield return Sample(Normal(means[stock], Noise), out logs[stock], name: $"log{stock}");
                yield return Sample(Normal(rates[stock], Wander), out rates[stock], name: $"rate{stock}");
            }

            for (var stock = 0; stock < Stocks; stock++)
                yield return Observe(
                    Normal(logs[stock] + rates[stock], Sensor),
                    Reading + Math.Cos(step * stock),
                    name: $"y{stock}"
                );
        }
    }

    /// <summary>The first stock is fed by all, through the log of their sum.</summary>
    private Real Fed(Real[] logs, int stock)
    {
        if (stock > 0)
            return logs[stock - 1];
        var most = logs.Aggregate(Max);
        return Gain + most + Log(logs.Aggregate((Real)0, (sum, log) => sum + Exp(log - most)));
    }
}
