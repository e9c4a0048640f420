using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>
/// The state-space assessment of Nielsen and Berg (2014, doi:10.1016/j.fishres.2014.01.014). The logs of the numbers at
/// each age, and of the fishing mortalities, are hidden states. The oldest age holds all older fish too.
/// </summary>
public static class StockModel
{
    public const int Ages = 7;
    public const int SurveyedAges = 5;

    // The two oldest ages are fished alike.
    private const int FishedAges = 6;

    public static IEnumerable<Checkpoint> Assessment(StockRecord record)
    {
        yield return Parameter(Normal(-10, 2).Repeated(SurveyedAges), out var logQ);
        yield return Parameter(HalfNormal(1).Repeated(5), out var sensor);
        yield return Parameter(HalfNormal(1), out var sdF);
        yield return Parameter(HalfNormal(1), out var sdRecruits);
        yield return Parameter(HalfNormal(1), out var sdSurvival);
        yield return Parameter(Normal(1, 2), out var logA);
        yield return Parameter(Normal(-12, 3), out var logB);
        yield return Parameter(Uniform(0.01, 0.99), out var rho);
        var steps = new Real[FishedAges, FishedAges];
        for (var row = 0; row < FishedAges; row++)
        for (var column = 0; column < FishedAges; column++)
            steps[row, column] = sdF * sdF * (row == column ? 1 : rho);

        var logN = new Real[Ages];
        for (var age = 0; age < Ages; age++)
            yield return Sample(Normal(13 - age, 1), out logN[age], name: $"logN[{age}]");

        yield return Sample(Normal(-1, 1).Repeated(FishedAges), out var logF);
        for (var year = 0; ; year++)
        {
            var left = new Real[Ages];
            Real spawners = 0;
            for (var age = 0; age < Ages; age++)
            {
                var logFishing = logF[Math.Min(age, FishedAges - 1)];
                var mortality = Exp(logFishing) + record.Mortality[year][age];
                var caught = logN[age] + logFishing - Log(mortality) + Log(-ExpM1(-mortality));
                yield return Observe(
                    Normal(caught, sensor[Math.Min(age, 2)]),
                    Math.Log(record.Catches[year][age]),
                    name: $"catch{age}"
                );

                // The survey is an eighth of the way through the year.
                if (age < SurveyedAges)
                    yield return Observe(
                        Normal(logQ[age] + logN[age] - mortality / 8, sensor[age == 0 ? 3 : 4]),
                        Math.Log(record.Surveys[year][age]),
                        name: $"survey{age}"
                    );

                spawners += Exp(logN[age]) * record.Mature[year][age] * record.Weights[year][age];
                left[age] = logN[age] - mortality;
            }

            yield return Track(spawners);
            if (year == record.Catches.Length - 1)
                break;

            var recruits = logA + Log(spawners) - Log1P(Exp(logB) * spawners);
            Real[] next = [recruits, .. left[..^2], Log(Exp(left[^2]) + Exp(left[^1]))];
            for (var age = 0; age < Ages; age++)
                yield return Sample(
                    Normal(next[age], age == 0 ? sdRecruits : sdSurvival),
                    out logN[age],
                    name: $"logN[{age}]"
                );

            yield return Sample(MultivariateNormal(logF, steps), out logF);
        }
    }
}
