using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>The models of the <c>kalman</c> and <c>ode</c> rows of more_filters.cpp, on its record.</summary>
internal static class ExactModels
{
    public const int Readings = MoreModels.Readings;

    /// <summary>Every entry of the transition matrix is a parameter, as are both sds.</summary>
    public static IEnumerable<Checkpoint> Dense(int size)
    {
        yield return Parameter(Flat(min: 0), out var processSd, start: 0.1);
        yield return Parameter(Flat(min: 0), out var sensorSd, start: 0.3);
        var transition = new Real[size, size];
        for (var row = 0; row < size; row++)
        for (var column = 0; column < size; column++)
        {
            var start = (row == column ? 0.8 : 0) + 0.1 * Math.Cos(row + 2.0 * column) / size;
            yield return Parameter(Flat(), out transition[row, column], start: start, name: $"a{row}_{column}");
        }

        var state = new Real[size];
        for (var time = 0; time < Readings; time++)
        {
            var next = new Real[size];
            for (var row = 0; row < size; row++)
            {
                Real mean = 0;
                for (var column = 0; time > 0 && column < size; column++)
                    mean += transition[row, column] * state[column];
                yield return Sample(Normal(mean, time == 0 ? 1 : processSd), out next[row], name: $"x{row}");
            }

            state = next;
            yield return Observe(
                Normal(state.Aggregate((sum, entry) => sum + entry), sensorSd),
                MoreModels.Level(time),
                name: "y"
            );
        }
    }

    public static IEnumerable<Checkpoint> Oscillator()
    {
        yield return Parameter(Flat(), out var damping, start: 0.3);
        yield return Parameter(Flat(), out var stiffness, start: 1.5);
        yield return Parameter(Flat(), out var cubic, start: 0.4);
        Real[] Slope(double time, Real[] at) =>
            [at[1], Math.Sin(time) - damping * at[1] - stiffness * at[0] - cubic * at[0] * at[0] * at[0]];
        Real[] state = [0, 0];
        for (var reading = 0; reading < Readings; reading++)
        {
            yield return Ode(
                state,
                (time, at) => Slope(time, at),
                0.1 * reading,
                0.1 * (reading + 1),
                0.0251,
                out state
            );
            yield return Observe(Normal(state[0], 0.3), MoreModels.Level(reading), name: "y");
        }
    }
}
