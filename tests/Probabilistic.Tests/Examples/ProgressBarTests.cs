using Probabilistic.Examples;

namespace Probabilistic.Tests;

public sealed class ProgressBarTests
{
    [Fact]
    public void Piped_progress_is_plain_lines_from_the_start_to_the_end()
    {
        using var log = new StringWriter();
        ProgressBar.AsLines(
            monitor =>
                new Pmmh
                {
                    Particles = 10,
                    Iterations = 50,
                    WarmUp = 50,
                    Chains = 1,
                    Seed = 1,
                    Monitor = monitor,
                }.Run(Cases.Nile()),
            log
        );
        var lines = log.ToString().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries);

        Assert.Equal("warm-up 0/100", lines[0]);
        Assert.StartsWith("sampling 100/100; acceptance ", lines[^1]);
        Assert.All(lines, line => Assert.DoesNotContain(line, char.IsControl));
    }
}
